import {
  type OpenSource,
  type OptionRule,
  OptionRules,
  SimpleStringSchema,
  type Source,
  type SourceOpenContext,
} from '../../index.js';
import { Decoder, type Reading, readsMessages, type Schema } from '../shared/decoder.js';
import { checkStored, invalidOption } from '../shared/errors.js';
import { Link } from '../shared/link.js';
import { quoted } from '../shared/messages.js';
import { A_START, checkConnectorOptions, SOURCE_RULES } from '../shared/option-rules.js';
import type { ServerUrl } from '../shared/server-url.js';
import { type Client, endpointOf, formOf, parseUrl } from './connection.js';
import type { RedisStreamEntry, RedisStreamSourceOptions } from './options.js';
import { type Entry, hasRepeatedField, StreamReader } from './stream-reader.js';
import { type Listing, type Position, type Split, startOf } from './stream-state.js';

const OWNER = 'RedisStreamSource';

const KEYS: OptionRule = {
  expected: 'a key, or an array of different keys',
  test: (value) => {
    const keys = [value].flat();
    return keys.length > 0 && keys.every(OptionRules.text.test) && new Set(keys).size === keys.length;
  },
};

/**
 * Reads Redis Streams: exactly once in a job with checkpoints, which hold its place. It uses no consumer group.
 *
 * @example
 * ```ts
 * env.addSource(new RedisStreamSource({ url: 'redis://localhost', streams: 'rides' })).map(({ fields }) => fields.city);
 * ```
 */
export class RedisStreamSource<T = RedisStreamEntry> implements Source<T> {
  /** A stream has no end. */
  readonly isBounded: boolean = false;
  /** Records carry the time in their ids. */
  readonly hasTimestamps: boolean = true;
  readonly #options: RedisStreamSourceOptions<T>;
  readonly #url: ServerUrl;

  /** Checks the options. Nothing connects before a job runs. */
  constructor(options: RedisStreamSourceOptions<T>) {
    const rules = {
      streams: KEYS,
      field: OptionRules.text,
      startFrom: A_START,
      failOnDataLoss: OptionRules.boolean,
    };
    checkConnectorOptions(OWNER, options, formOf({ ...SOURCE_RULES, ...rules }, 'streams'));
    const { schema, field, url } = options;
    if ((schema !== undefined && !readsMessages(schema)) !== (field !== undefined))
      throw invalidOption(
        `In ${OWNER}, a schema with a method deserialize needs the option "field", and "field" needs such a schema.`,
      );
    this.#options = { ...options };
    this.#url = parseUrl(OWNER, url);
  }

  /** Called by the job. */
  async open(context: SourceOpenContext): Promise<OpenSource<T>> {
    const options = this.#options;
    const restored = context.restoredState as Listing | undefined;
    if (restored !== undefined) checkStored(restored, 'redis', OWNER);
    const endpoint = await endpointOf(this.#url, options);
    const newLink = (): Link<Client> => new Link(endpoint, context.signal, options.retryTimeout);
    const schema = options.schema ?? (AS_TEXT as Schema<T, Entry>);
    const decoder = new Decoder(OWNER, schema, readingOf(options.field), options);
    const streams = [options.streams].flat();
    const known = new Set(restored?.known.filter((stream) => streams.includes(stream)));
    const pending = restored?.pending.filter(({ stream }) => known.has(stream)) ?? [];

    const open: OpenSource<T, Split, Position, Listing> = {
      async prepareSplits() {
        const link = newLink();
        try {
          for (const stream of streams.filter((stream) => !known.has(stream))) {
            pending.push({
              stream,
              start: await link.use((client) => startOf(client, stream, options.startFrom)),
            });
            known.add(stream);
          }
        } finally {
          await link.close();
        }
      },
      *enumerateSplits() {
        yield pending.splice(0);
      },
      createReader(split, resumeAt = split.start) {
        if (streams.includes(split.stream))
          return new StreamReader(split.stream, resumeAt, newLink(), decoder, options);
        // The job no longer asks for this stream.
        return {
          read: () => Promise.resolve(null),
          position: () => resumeAt,
          timestamps: () => [],
          close: async () => {},
        };
      },
      snapshotState: () => ({ redis: 1, known: [...known], pending: [...pending] }),
      close: () => decoder.close(),
    };
    return open;
  }
}

const TEXT = new SimpleStringSchema();

const AS_TEXT: Schema<unknown, Entry> = {
  deserializeRecord: ({ stream, id, fields }): RedisStreamEntry => ({
    stream,
    id,
    fields: Object.fromEntries(
      Object.entries(fields).map(([name, bytes]) => [name, TEXT.deserialize(bytes)]),
    ),
  }),
};

function readingOf(field: string | undefined): Reading<Entry> {
  return {
    whereIs: ({ stream, id }) => `entry ${id} of Redis's stream ${quoted(stream)}`,
    locate: ({ stream, id }) => ({ path: `${stream}/${id}`, line: 0 }),
    bodyOf: ({ fields }) => (field !== undefined && Object.hasOwn(fields, field) ? fields[field] : undefined),
    noBody: `It has no field ${quoted(field ?? '')}.`,
    check(entry) {
      if (hasRepeatedField(entry)) throw new Error('It has two fields of one name.');
    },
  };
}
