import { randomUUID } from 'node:crypto';
import type { Kinesis } from '@aws-sdk/client-kinesis';
import { OptionRules, type Sink, type SinkContext, type SinkWriter } from '../../index.js';
import { type Failure, openWriter } from '../shared/batched-writer.js';
import { A_SERIALIZER, checkConnectorOptions, SINK_RULES } from '../shared/option-rules.js';
import { nameFrom, serialized, Unfit } from '../shared/unfit.js';
import { endpointOf, formOf, targetOf } from './connection.js';
import type { KinesisStreamsSinkOptions } from './options.js';

const MIB = 1024 * 1024;
const MOST_RECORDS = 500;

interface Entry {
  readonly Data: Buffer;
  readonly PartitionKey: string;
}

const bytesOf = ({ Data, PartitionKey }: Entry): number => Data.length + Buffer.byteLength(PartitionKey);

/**
 * Writes records in batches, and sends again those that Kinesis has not taken: at least once.
 *
 * @example
 * ```ts
 * trips.addSink(new KinesisStreamsSink({ stream: 'trips', schema: new JsonSerializationSchema(), partitionKey: (trip) => trip.city }));
 * ```
 */
export class KinesisStreamsSink<T> implements Sink<T> {
  readonly #options: KinesisStreamsSinkOptions<T>;

  /** Checks the options. Nothing connects before a job runs. */
  constructor(options: KinesisStreamsSinkOptions<T>) {
    const rules = {
      ...SINK_RULES,
      batchSize: OptionRules.integer(1, MOST_RECORDS),
      schema: A_SERIALIZER,
      partitionKey: OptionRules.function,
      maxRecordBytes: OptionRules.integer(1, 10 * MIB),
    };
    checkConnectorOptions('KinesisStreamsSink', options, formOf(rules));
    this.#options = { ...options };
  }

  /** Called by the job. */
  async createWriter(context: SinkContext<void>): Promise<SinkWriter<T>> {
    const options = this.#options;
    const { stream, schema, partitionKey, maxRecordBytes = MIB } = options;
    const stem = randomUUID().slice(0, 8);
    let count = 0;

    function encode(record: T): Entry {
      const key = partitionKey
        ? nameFrom('The partition key', partitionKey(record), 256)
        : `${stem}${count++}`;
      const entry = { Data: serialized(schema, record), PartitionKey: key };
      if (bytesOf(entry) <= maxRecordBytes) return entry;
      throw new Unfit(
        `With its key it has ${bytesOf(entry)} bytes, and maxRecordBytes is ${maxRecordBytes}.`,
      );
    }

    async function send(
      client: Kinesis,
      entries: readonly Entry[],
      abortSignal: AbortSignal,
    ): Promise<Failure[]> {
      const { Records } = await client.putRecords(
        { ...targetOf(stream), Records: [...entries] },
        { abortSignal },
      );
      if (Records?.length !== entries.length) throw new Error('Its reply does not answer for each record.');
      // A single record fails only for a shard that is at its limit, or a fault within Kinesis.
      return Records.flatMap(({ ErrorCode, ErrorMessage }, index) =>
        ErrorCode ? { index, mayPass: true, reason: `${ErrorCode}: ${ErrorMessage}` } : [],
      );
    }

    const limits = { batchSize: MOST_RECORDS, batchBytes: 5 * MIB };
    return openWriter({ ...(await endpointOf(options)), ...limits, encode, bytesOf, send }, options, context);
  }
}
