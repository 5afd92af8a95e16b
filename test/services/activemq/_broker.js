import { AMQSource } from 'headwater/activemq';
import { newName } from '../connectors/_names.js';
import { urlMaker } from '../servers/accounts.js';

/** As connectors/_queues.js takes it. */
export const brokerOf = (server) => ({
  name: 'ActiveMQ',
  server,
  Source: AMQSource,
  ends: new URL('./_ends.js', import.meta.url).href,
  fixture: new URL('./fixtures/v1', import.meta.url),
  urlOf: urlMaker('amqp', server),
  newQueue: newName,
  destinationOf: (queue) => `/queue/${queue}`,
});
