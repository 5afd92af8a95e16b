import { checkOptions, OptionRules } from '../../../index.js';
import { invalidOption } from '../../shared/errors.js';
import type { FetchLimits } from '../client/fetch.js';
import { A_TOPIC_NAME, isTopicName } from '../faults.js';
import type { KafkaConsumerOptions, KafkaProperties } from '../options.js';
import { connectionOf, type ConnectionSettings } from '../settings/connection.js';
import { Properties } from '../settings/properties.js';
import { ANYTHING } from '../settings/property-rules.js';

export const CONSUMER: string = 'FlinkKafkaConsumer';

export interface ConsumerSettings extends Pick<KafkaConsumerOptions, 'lenient' | 'onReject'> {
  readonly connection: ConnectionSettings;
  readonly patienceMs: number;
  readonly topics: readonly string[] | RegExp;
  readonly createsTopics: boolean;
  readonly readsInternalTopics: boolean;
  /** Undefined: never. */
  readonly discoveryMs: number | undefined;
  readonly groupId: string | undefined;
  /** `auto.offset.reset`, if it is set. */
  readonly reset: string | undefined;
  readonly commitsOnCheckpoints: boolean;
  /** For a job without checkpoints. Undefined: never. */
  readonly autoCommitMs: number | undefined;
  readonly limits: FetchLimits;
  readonly checksCrcs: boolean;
  readonly recordsPerRead: number;
}

export function consumerSettings(
  topics: unknown,
  given: KafkaProperties,
  options: KafkaConsumerOptions,
): ConsumerSettings {
  checkOptions(CONSUMER, options, {
    lenient: OptionRules.boolean,
    onReject: OptionRules.function,
    clientOptions: ANYTHING,
  });
  if (options.onReject && !options.lenient)
    throw invalidOption(`The onReject of ${CONSUMER} needs lenient: true.`);
  const properties = new Properties(CONSUMER, given);
  const discoveryMs = properties.number(
    'flink.partition-discovery.interval-millis',
    properties.number('partition.discovery.interval.ms', 10_000),
  );
  const autoCommitMs = properties.number('auto.commit.interval.ms', 5000);
  return {
    lenient: options.lenient,
    onReject: options.onReject,
    connection: connectionOf(CONSUMER, properties, options.clientOptions),
    patienceMs: properties.number('default.api.timeout.ms', 60_000),
    topics: subscriptionOf(topics),
    createsTopics: properties.flag('allow.auto.create.topics', false),
    readsInternalTopics: !properties.flag('exclude.internal.topics', true),
    discoveryMs: discoveryMs > 0 ? discoveryMs : undefined,
    groupId: properties.text('group.id'),
    reset: properties.word('auto.offset.reset'),
    commitsOnCheckpoints: properties.flag('commit.offsets.on.checkpoint', true),
    autoCommitMs: properties.flag('enable.auto.commit', true) ? autoCommitMs : undefined,
    limits: {
      waitMs: properties.number('fetch.max.wait.ms', 500),
      leastBytes: Math.max(1, properties.number('fetch.min.bytes', 1)),
      mostBytes: properties.number('fetch.max.bytes', 50 * 2 ** 20),
      mostPartitionBytes: properties.number('max.partition.fetch.bytes', 2 ** 20),
      readsCommitted: properties.word('isolation.level') !== 'read_uncommitted',
    },
    checksCrcs: properties.flag('check.crcs', true),
    recordsPerRead: properties.number('max.poll.records', 1024),
  };
}

function subscriptionOf(topics: unknown): readonly string[] | RegExp {
  // With these flags, a test would depend on the one before.
  if (topics instanceof RegExp) return new RegExp(topics.source, topics.flags.replace(/[gy]/g, ''));
  const names = [topics].flat();
  if (names.length > 0 && names.every(isTopicName)) return [...new Set(names)];
  throw invalidOption(
    `The topics of ${CONSUMER} must be a name, an array of names or a RegExp. A name has ${A_TOPIC_NAME}.`,
  );
}

export function isSubscribed({ topics }: ConsumerSettings, topic: string): boolean {
  return topics instanceof RegExp ? topics.test(topic) : topics.includes(topic);
}
