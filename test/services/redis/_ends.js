import { JsonDeserializationSchema, RedisSink, RedisStreamSource } from 'headwater/redis';

export const source = (env, { url, keys }) =>
  env.addSource(
    new RedisStreamSource({ url, streams: keys, field: 'json', schema: new JsonDeserializationSchema() }),
  );

export const sink = (records, { url, keys: [key] }) =>
  records.addSink(
    new RedisSink({ url, toCommand: (record) => ({ command: 'RPUSH', key, value: JSON.stringify(record) }) }),
  );
