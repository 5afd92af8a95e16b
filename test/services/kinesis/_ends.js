import {
  JsonDeserializationSchema,
  JsonSerializationSchema,
  KinesisStreamsSink,
  KinesisStreamsSource,
} from 'headwater/kinesis';

// The SDK warns of the day when it will leave Node 20.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';

/** With an endpoint and keys, the SDK looks for neither. */
export const clientOptionsOf = ({ port, password }) => ({
  endpoint: `http://127.0.0.1:${port}`,
  region: 'us-east-1',
  credentials: { accessKeyId: 'tester', secretAccessKey: password },
});

const optionsOf = (place) => ({ stream: place.stream, clientOptions: clientOptionsOf(place) });

export const source = (env, place) =>
  env.addSource(
    new KinesisStreamsSource({
      ...optionsOf(place),
      schema: new JsonDeserializationSchema(),
      startFrom: 'beginning',
      maxRecords: place.window ?? 2000,
    }),
  );

export const sink = (records, place) =>
  records.addSink(new KinesisStreamsSink({ ...optionsOf(place), schema: new JsonSerializationSchema() }));
