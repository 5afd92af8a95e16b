import { connect } from 'amqplib';
import { RMQSource } from 'headwater/rabbitmq';
import { newName } from '../connectors/_names.js';
import { urlMaker } from '../servers/accounts.js';

/** As connectors/_queues.js takes it. */
export function brokerOf(server) {
  const urlOf = urlMaker('amqp', server);
  /** Sets queues and exchanges up, which STOMP cannot. */
  async function withChannel(work) {
    const connection = await connect(urlOf());
    return work(await connection.createChannel()).finally(() => connection.close());
  }
  return {
    name: 'RabbitMQ',
    server,
    Source: RMQSource,
    ends: new URL('./_ends.js', import.meta.url).href,
    fixture: new URL('./fixtures/v1', import.meta.url),
    urlOf,
    withChannel,
    newQueue: (options) =>
      withChannel(async (channel) => (await channel.assertQueue(newName(), options)).queue),
    destinationOf: (queue) => `/amq/queue/${queue}`,
  };
}
