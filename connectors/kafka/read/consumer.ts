import {
  type DeserializationSchema,
  type OpenSource,
  OptionRules,
  type Source,
  type SourceOpenContext,
} from '../../../index.js';
import { invalidOption } from '../../shared/errors.js';
import { keyOf } from '../client/client.js';
import { EARLIEST, LATEST } from '../client/offsets.js';
import { isTopicName } from '../faults.js';
import type { KafkaConsumerOptions, KafkaProperties } from '../options.js';
import type { KafkaDeserializationSchema, KafkaTopicPartition } from '../schemas.js';
import { checkSchema, type Schema } from './decoder.js';
import { openConsumer } from './open-consumer.js';
import { consumerSettings, type ConsumerSettings } from './settings.js';
import type { Start } from './start.js';

const isCount = OptionRules.integer(0).test;

/**
 * Reads Kafka topics as a stream: exactly once in a job with checkpoints. A job that resumes goes on at the offsets of
 * its checkpoint, whatever start is set.
 *
 * @example
 * ```ts
 * env.addSource(new FlinkKafkaConsumer('logs', new SimpleStringSchema(), { 'bootstrap.servers': 'localhost:9092' }));
 * ```
 */
export class FlinkKafkaConsumer<T> implements Source<T> {
  /** Topics have no end. */
  readonly isBounded: boolean = false;
  /** Records carry their Kafka timestamps. */
  readonly hasTimestamps: boolean = true;
  readonly #schema: Schema<T>;
  #settings: ConsumerSettings;
  #start: Start = { offsets: new Map() };

  /**
   * Checks the arguments. Nothing connects before a job runs.
   *
   * @param topics - A name, several, or a pattern that is tested against each name, also of topics that appear later.
   */
  constructor(
    topics: string | readonly string[] | RegExp,
    schema: DeserializationSchema<T> | KafkaDeserializationSchema<T>,
    properties: KafkaProperties,
    options: KafkaConsumerOptions = {},
  ) {
    checkSchema(schema);
    this.#schema = schema;
    this.#settings = consumerSettings(topics, properties, options);
  }

  /** Starts at the offsets committed for `group.id`, and where there are none as `auto.offset.reset` says. The default. */
  setStartFromGroupOffsets(): this {
    if (this.#settings.groupId === undefined)
      throw invalidOption('setStartFromGroupOffsets needs the property "group.id".');
    return this.#startFrom({ offsets: new Map() });
  }

  /** Starts at the oldest record that is kept. */
  setStartFromEarliest(): this {
    return this.#startFrom({ time: EARLIEST });
  }

  /** Starts after the records that are there when the job first starts. */
  setStartFromLatest(): this {
    return this.#startFrom({ time: LATEST });
  }

  /** Starts each partition at its first record stamped at or after this time, or else at its end. */
  setStartFromTimestamp(time: number | Date): this {
    const milliseconds = time instanceof Date ? time.getTime() : time;
    if (!isCount(milliseconds) || milliseconds > Date.now())
      throw invalidOption(
        'setStartFromTimestamp takes a Date or whole epoch milliseconds, from 1970 up to now.',
      );
    return this.#startFrom({ time: milliseconds });
  }

  /** Starts the given partitions with the records at these offsets, and the others as `setStartFromGroupOffsets` does. */
  setStartFromSpecificOffsets(
    offsets:
      | ReadonlyMap<KafkaTopicPartition, number | bigint>
      | readonly { readonly topic: string; readonly partition: number; readonly offset: number | bigint }[],
  ): this {
    const entries: unknown =
      offsets instanceof Map
        ? Array.from(offsets, ([key, offset]: unknown[]) => ({ ...(key as object), offset }))
        : offsets;
    const checked = new Map<string, number>();
    for (const entry of Array.isArray(entries) ? (entries as unknown[]) : [undefined]) {
      const { topic, partition, offset } = (entry ?? {}) as Record<string, unknown>;
      const number = typeof offset === 'bigint' ? Number(offset) : offset;
      if (!isTopicName(topic) || !isCount(partition) || !isCount(number)) {
        throw invalidOption(
          'setStartFromSpecificOffsets takes a Map from KafkaTopicPartition to offset, or an array of { topic, partition, offset }, with whole numbers from 0.',
        );
      }
      checked.set(keyOf(topic, partition as number), number as number);
    }
    return this.#startFrom({ offsets: checked });
  }

  /** Whether the offsets of each completed checkpoint are also committed to the group. Default: true. */
  setCommitOffsetsOnCheckpoints(commits: boolean): this {
    if (typeof commits !== 'boolean')
      throw invalidOption('setCommitOffsetsOnCheckpoints takes true or false.');
    this.#settings = { ...this.#settings, commitsOnCheckpoints: commits };
    return this;
  }

  /** Called by the job. */
  open(context: SourceOpenContext): Promise<OpenSource<T>> {
    return openConsumer(this.#schema, this.#settings, this.#start, context);
  }

  #startFrom(start: Start): this {
    this.#start = start;
    return this;
  }
}
