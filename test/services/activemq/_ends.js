import { AMQSink, AMQSource, JsonDeserializationSchema, JsonSerializationSchema } from 'headwater/activemq';

export const source = (env, { window, ...place }) =>
  env.addSource(new AMQSource({ ...place, prefetch: window, schema: new JsonDeserializationSchema() }));

export const sink = (records, { url, queue }) =>
  records.addSink(new AMQSink({ url, queue, schema: new JsonSerializationSchema() }));
