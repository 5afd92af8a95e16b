import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';

export const refusal = (name) => ({ __type: `${name}Exception`, message: 'The test says so.' });

/**
 * Stands before kinesalite, to do what only Kinesis itself does. `actions` has, by name, functions that take a request and one
 * that passes a request on, and give the reply.
 */
export async function frontOf(t, { ask }, actions) {
  const server = createServer(async (request, response) => {
    const action = request.headers['x-amz-target'].split('.')[1];
    const pass = (body) => ask(action, body).catch(({ message }) => JSON.parse(/{.*/.exec(message)[0]));
    const reply = await json(request).then(
      (body) => (actions[action] ?? pass)(body, pass),
      () => ({}),
    );
    response
      .writeHead(reply.__type ? 400 : 200, { 'content-type': 'application/x-amz-json-1.1' })
      .end(JSON.stringify(reply));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => (server.closeAllConnections(), void server.close()));
  return server.address();
}
