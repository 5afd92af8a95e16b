import { JsonDeserializationSchema, JsonSerializationSchema, RMQSink, RMQSource } from 'headwater/rabbitmq';

export const source = (env, { window, ...place }) =>
  env.addSource(new RMQSource({ ...place, prefetch: window, schema: new JsonDeserializationSchema() }));

export const sink = (records, { url, queue }) =>
  records.addSink(new RMQSink({ url, queue, schema: new JsonSerializationSchema() }));
