import type { DeserializationSchema } from '../../../index.js';
import { marksEnd, readsMessages, refusePromise } from '../../shared/decoder.js';
import { invalidOption, warn } from '../../shared/errors.js';
import { Rejects } from '../../shared/rejects.js';
import { placeOf } from '../faults.js';
import type { RecordCursor } from '../records/record-cursor.js';
import type {
  ConsumerRecord,
  KafkaDeserializationSchema,
  KafkaTopicPartition,
  RejectedKafkaRecord,
} from '../schemas.js';
import { CONSUMER, type ConsumerSettings } from './settings.js';

export type Schema<T> = DeserializationSchema<T> | KafkaDeserializationSchema<T>;

export function checkSchema<T>(schema: Schema<T>): void {
  if (readsMessages(schema) || typeof schema?.deserialize === 'function') return;
  throw invalidOption(
    `The schema of ${CONSUMER} must have a method deserialize or deserializeRecord, as new SimpleStringSchema() has.`,
  );
}

function recordAt({ topic, partition }: KafkaTopicPartition, cursor: RecordCursor): ConsumerRecord {
  const { offset, timestamp } = cursor;
  return {
    topic,
    partition,
    offset,
    timestamp,
    key: cursor.key(),
    value: cursor.value(),
    headers: cursor.headers(),
  };
}

const whereIs = (record: KafkaTopicPartition & { offset: number }): string =>
  `offset ${record.offset} of Kafka's ${placeOf(record)}`;

/** Applies the schema for all readers of one thread, and accounts for the records that give nothing. */
export class Decoder<T> {
  readonly rejects: Rejects<ConsumerRecord>;
  readonly #readsRecords: boolean;
  #hasSeenTombstone = false;

  constructor(
    private readonly schema: Schema<T>,
    settings: ConsumerSettings,
  ) {
    this.#readsRecords = readsMessages(schema);
    this.rejects = new Rejects<ConsumerRecord>(
      {
        whereIs,
        locate: ({ topic, partition, offset }) => ({ path: `${topic}-${partition}`, line: offset }),
        bodyOf: ({ value }) => value,
      },
      settings,
    );
  }

  /** Undefined for a record that is left out. One that the schema cannot read is added to `rejects`, or is an error. */
  decode(
    partition: KafkaTopicPartition,
    cursor: RecordCursor,
    rejects: RejectedKafkaRecord[],
  ): T | undefined {
    const input = this.#readsRecords ? recordAt(partition, cursor) : cursor.value();
    if (input === null) return this.#skipTombstone(recordAt(partition, cursor));
    let result: T | undefined;
    try {
      result = this.#readsRecords
        ? (this.schema as KafkaDeserializationSchema<T>).deserializeRecord(input as ConsumerRecord)
        : (this.schema as DeserializationSchema<T>).deserialize(input as Buffer);
    } catch (cause) {
      return void rejects.push(this.rejects.reject(recordAt(partition, cursor), cause));
    }
    return refusePromise(CONSUMER, result);
  }

  isEnd(record: T): boolean {
    return marksEnd(this.schema, record);
  }

  #skipTombstone(record: ConsumerRecord): undefined {
    if (this.#hasSeenTombstone) return;
    this.#hasSeenTombstone = true;
    warn(
      'TOMBSTONES_SKIPPED',
      `Records with no value are skipped, starting at ${whereIs(record)}. A schema with deserializeRecord gets them.`,
    );
  }
}
