import {
  HeadwaterError,
  type OpenSource,
  OptionRules,
  type Source,
  type SourceOpenContext,
} from '../../index.js';
import { Decoder, type Reading } from '../shared/decoder.js';
import { checkStored } from '../shared/errors.js';
import { Link } from '../shared/link.js';
import { quoted } from '../shared/messages.js';
import { A_START, checkConnectorOptions, SOURCE_RULES } from '../shared/option-rules.js';
import { endpointOf, formOf } from './connection.js';
import type { KinesisRecord, KinesisStreamsSourceOptions } from './options.js';
import { ShardReader } from './shard-reader.js';
import { Shards } from './shards.js';
import type { Listing, Position, Split } from './state.js';

const OWNER = 'KinesisStreamsSource';

/**
 * Reads a stream, with each shard as a split and parents before their children: exactly once in a job with checkpoints.
 *
 * @example
 * ```ts
 * env.addSource(new KinesisStreamsSource({ stream: 'logs', schema: new SimpleStringSchema(), startFrom: 'beginning' }));
 * ```
 */
export class KinesisStreamsSource<T> implements Source<T> {
  /** A stream has no end. */
  readonly isBounded: boolean = false;
  /** Records carry the time at which Kinesis took them. */
  readonly hasTimestamps: boolean = true;
  readonly #options: KinesisStreamsSourceOptions<T>;

  /** Checks the options. Nothing connects before a job runs. */
  constructor(options: KinesisStreamsSourceOptions<T>) {
    const rules = {
      ...SOURCE_RULES,
      startFrom: A_START,
      interval: OptionRules.duration,
      maxRecords: OptionRules.integer(1, 10_000),
      failOnDataLoss: OptionRules.boolean,
    };
    checkConnectorOptions(OWNER, options, formOf(rules));
    this.#options = { ...options };
  }

  /** Called by the job. */
  async open(context: SourceOpenContext): Promise<OpenSource<T>> {
    const options = this.#options;
    const { stream, schema, startFrom = 'end', retryTimeout } = options;
    const restored = checked(context.restoredState, stream);
    const link = new Link(await endpointOf(options), context.signal, retryTimeout);
    const decoder = new Decoder(OWNER, schema, readingOf(stream), options);
    const shards = new Shards(stream, link, context.signal, restored);
    let isLister = false;

    /** Where the same instance lists and reads, a shard holds the watermark back until its children do. */
    async function beforeEnd(shardId: string, end: 'closed' | 'marked'): Promise<void> {
      if (!isLister) return;
      shards.noteEnd(shardId, end);
      await shards.whenHandedOver();
    }

    const open: OpenSource<T, Split, Position, Listing> = {
      async prepareSplits() {
        isLister = true;
        if (!restored) await shards.settleStart(startFrom);
      },
      enumerateSplits: () => shards.enumerate(),
      createReader: (split, resumeAt) =>
        new ShardReader({ options, context, link, decoder, shards, beforeEnd }, split, resumeAt),
      splitEnded: ({ shardId }, { end }) => shards.noteEnd(shardId, end!),
      snapshotState: () => shards.snapshot(),
      async close() {
        await link.close();
        decoder.close();
      },
    };
    return open;
  }
}

function checked(restored: unknown, stream: string): Listing | undefined {
  if (restored === undefined) return undefined;
  checkStored(restored, 'kinesis', OWNER);
  const before = (restored as Listing).stream;
  if (before.split('/').at(-1) === stream.split('/').at(-1)) return restored as Listing;
  throw new HeadwaterError(
    'CHECKPOINT_MISMATCH',
    `The checkpoint is of Kinesis stream ${quoted(before)}, and the job reads ${quoted(stream)}. Undo the change; or give the source a new uid() and pass allowNonRestoredState: true.`,
  );
}

function readingOf(stream: string): Reading<KinesisRecord> {
  return {
    whereIs: ({ shardId, sequenceNumber }) =>
      `record ${sequenceNumber} in ${shardId} of Kinesis stream ${quoted(stream)}`,
    locate: ({ shardId, sequenceNumber }) => ({ path: `${stream}/${shardId}/${sequenceNumber}`, line: 0 }),
    bodyOf: ({ data }) => data,
  };
}
