import { Client as Elasticsearch } from '@elastic/elasticsearch';
import { Client as OpenSearch } from '@opensearch-project/opensearch';
import type { ClientOptions } from 'cassandra-driver';
import { CsvInputFormat, type DataStream, ExecutionEnvironment, StreamExecutionEnvironment } from 'headwater';
import { AMQSink, AMQSource } from 'headwater/activemq';
import { CassandraSink } from 'headwater/cassandra';
import { ElasticsearchSink } from 'headwater/elasticsearch';
import { KinesisStreamsSink, KinesisStreamsSource } from 'headwater/kinesis';
import { HttpReceiverSource } from 'headwater/net';
import {
  JsonDeserializationSchema,
  JsonSerializationSchema,
  RMQSink,
  RMQSource,
  SimpleStringSchema,
} from 'headwater/rabbitmq';
import { RedisSink, RedisStreamSource } from 'headwater/redis';

const env = StreamExecutionEnvironment.getExecutionEnvironment();
const queue = { url: 'amqp://localhost', queue: 'q' };
const [url, text] = ['redis://localhost', new SimpleStringSchema()];

const format = new CsvInputFormat({ header: true, types: { id: 'int', city: 'string' } });
const rides = env.addSource(new HttpReceiverSource(format, { port: 0 }));
rides satisfies DataStream<{ id: number; city: string }>;

env
  .addSource(new RMQSource({ ...queue, schema: new JsonDeserializationSchema<{ n: number }>() }))
  .map(({ n }) => n.toFixed());
env.addSource(
  new RMQSource({ ...queue, schema: { deserializeRecord: ({ routingKey }) => routingKey } }),
) satisfies DataStream<string>;
env.addSource(
  new AMQSource({ ...queue, schema: text, onReject: ({ body, reason }) => [body?.length, reason] }),
) satisfies DataStream<string>;
env.addSource(
  new KinesisStreamsSource({ stream: 's', schema: { deserializeRecord: ({ timestamp }) => timestamp } }),
) satisfies DataStream<number>;
env.addSource(new RedisStreamSource({ url, streams: 's' })).map(({ fields }) => fields.city?.trim());
env.addSource(
  new RedisStreamSource({ url, streams: 's', field: 'f', schema: text }),
) satisfies DataStream<string>;

// The functions of a sink know the records of the stream that it is added to.
rides.addSink(
  new RMQSink({
    ...queue,
    schema: new JsonSerializationSchema(),
    properties: ({ city }) => ({ messageId: city }),
  }),
);
rides.addSink(
  new AMQSink({
    ...queue,
    schema: new JsonSerializationSchema(),
    properties: ({ city }) => ({ groupId: city }),
  }),
);
rides.addSink(new RedisSink({ url, toCommand: (ride) => ({ command: 'HSET', key: ride.id, fields: ride }) }));
rides.addSink(
  new KinesisStreamsSink({
    stream: 's',
    schema: new JsonSerializationSchema(),
    partitionKey: ({ city }) => city,
  }),
);
// So they do when one schema serves several sinks.
const json = new JsonSerializationSchema<{ city: string }>();
rides.addSink(new RMQSink({ ...queue, schema: json, properties: ({ city }) => ({ messageId: city }) }));
rides.addSink(new AMQSink({ ...queue, schema: json, properties: ({ city }) => ({ groupId: city }) }));
rides.addSink(new KinesisStreamsSink({ stream: 's', schema: json, partitionKey: ({ city }) => city }));
rides.addSink(new RMQSink({ ...queue, schema: { serialize: ({ city }) => city } }));
for (const client of [new Elasticsearch({}), new OpenSearch({})])
  rides.addSink(new ElasticsearchSink({ client, index: ({ city }) => city, id: ({ id }) => id }));
declare const clientOptions: ClientOptions;
ExecutionEnvironment.getExecutionEnvironment()
  .fromElements({ id: 1 })
  .output(new CassandraSink({ clientOptions, table: 't', onRefuse: ({ record }) => record.id.toFixed() }));

// @ts-expect-error -- rides are no strings
rides.addSink(new RMQSink({ ...queue, schema: text }));
// @ts-expect-error -- nor are they numbers
rides.addSink(new AMQSink({ ...queue, schema: new JsonSerializationSchema<number>() }));
// @ts-expect-error -- a sorted set needs a score
rides.addSink(new RedisSink({ url, toCommand: ({ city }) => ({ command: 'ZADD', key: 'k', value: city }) }));
rides.addSink(
  new KinesisStreamsSink({
    stream: 's',
    schema: new JsonSerializationSchema(),
    // @ts-expect-error -- there is no such field
    partitionKey: ({ town }) => town,
  }),
);
