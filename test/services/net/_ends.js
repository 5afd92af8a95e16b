import { JsonLinesInputFormat } from 'headwater';
import { HttpReceiverSource, TcpReceiverSource } from 'headwater/net';

export function source(env, { protocol, port }) {
  const Source = protocol === 'http' ? HttpReceiverSource : TcpReceiverSource;
  return env.addSource(new Source(new JsonLinesInputFormat(), { port }));
}
