import { checkOptions, OptionRules } from '../../../index.js';
import { invalidOption } from '../../shared/errors.js';
import { A_TOPIC_NAME, isTopicName } from '../faults.js';
import type { KafkaProducerOptions, KafkaProperties, KafkaSemantic } from '../options.js';
import { type Codec, NODE_HAS_ZSTD } from '../records/compression.js';
import { connectionOf, type ConnectionSettings } from '../settings/connection.js';
import { Properties } from '../settings/properties.js';
import { ANYTHING } from '../settings/property-rules.js';

export const PRODUCER: string = 'FlinkKafkaProducer';

export interface ProducerSettings {
  readonly connection: ConnectionSettings;
  readonly patienceMs: number;
  readonly topic: string;
  readonly createsTopics: boolean;
  readonly metadataAgeMs: number;
  readonly ignoresKeys: boolean;
  readonly isExactlyOnce: boolean;
  readonly isIdempotent: boolean;
  readonly acks: number;
  readonly codec: Codec;
  readonly lingerMs: number;
  readonly batchBytes: number;
  readonly requestBytes: number;
  readonly idPrefix: string;
  readonly transactionTimeoutMs: number;
}

export function producerSettings(
  topic: string,
  given: KafkaProperties,
  fourth: KafkaSemantic | KafkaProducerOptions,
): ProducerSettings {
  if (!isTopicName(topic)) throw invalidOption(`The topic of ${PRODUCER} must be a name of ${A_TOPIC_NAME}.`);
  const options = typeof fourth === 'string' ? { semantic: fourth } : fourth;
  checkOptions(PRODUCER, options, {
    semantic: OptionRules.oneOf('AT_LEAST_ONCE', 'EXACTLY_ONCE'),
    clientOptions: ANYTHING,
  });
  const properties = new Properties(PRODUCER, given);
  const isExactlyOnce = options.semantic === 'EXACTLY_ONCE';
  const acks = properties.word('acks') === '1' ? 1 : -1;
  const isIdempotent = properties.flag('enable.idempotence', acks === -1);
  if (isExactlyOnce ? acks === 1 || !isIdempotent : acks === 1 && isIdempotent)
    throw invalidOption(
      'EXACTLY_ONCE needs enable.idempotence, and that needs acks to be "all". Leave both properties out.',
    );
  const codec = (properties.word('compression.type') ?? 'none') as Codec;
  if (codec === 'zstd' && !NODE_HAS_ZSTD)
    throw invalidOption(
      'Writing zstd needs Node 22.15 or later. Set compression.type to "lz4", "snappy" or "gzip".',
    );
  return {
    connection: connectionOf(PRODUCER, properties, options.clientOptions),
    patienceMs: properties.number('delivery.timeout.ms', 120_000),
    topic,
    createsTopics: properties.flag('allow.auto.create.topics', true),
    metadataAgeMs: properties.number('metadata.max.age.ms', 300_000),
    ignoresKeys: properties.flag('partitioner.ignore.keys', false),
    isExactlyOnce,
    isIdempotent,
    acks,
    codec,
    lingerMs: properties.number('linger.ms', 5),
    batchBytes: properties.number('batch.size', 512 * 1024),
    requestBytes: properties.number('max.request.size', 2 ** 20),
    idPrefix: properties.text('transactional.id') ?? 'headwater',
    // The most that brokers allow unless they are told otherwise.
    transactionTimeoutMs: properties.number('transaction.timeout.ms', 900_000),
  };
}
