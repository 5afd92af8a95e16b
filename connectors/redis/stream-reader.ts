import type { RejectedRecord, SplitReader } from '../../index.js';
import type { Decoder } from '../shared/decoder.js';
import { reportLoss, warn } from '../shared/errors.js';
import type { Link } from '../shared/link.js';
import { quoted } from '../shared/messages.js';
import type { Client } from './connection.js';
import type { RedisStreamEntry, RedisStreamSourceOptions } from './options.js';
import {
  BEGINNING,
  countBeforeFirst,
  infoOf,
  isBefore,
  isReplaced,
  type Position,
  type StreamInfo,
} from './stream-state.js';

const MOST_ENTRIES = 1000;
/** The count is cut for large entries, so that a read brings about this much. */
const READ_BYTES = 4 * 1024 * 1024;
const WAIT_MS = 5000;

export type Entry = RedisStreamEntry<Buffer>;
type RawEntry = [id: Buffer, fields: Buffer[]];

const withRepeatedField = new WeakSet<Entry>();

export function hasRepeatedField(entry: Entry): boolean {
  return withRepeatedField.has(entry);
}

function entryOf(stream: string, [id, flat]: RawEntry): Entry {
  const pairs: [string, Buffer][] = [];
  for (let at = 0; at < flat.length; at += 2) pairs.push([flat[at]!.toString(), flat[at + 1]!]);
  const entry = { stream, id: id.toString('latin1'), fields: Object.fromEntries(pairs) };
  if (pairs.length > 1 && Object.keys(entry.fields).length < pairs.length) withRepeatedField.add(entry);
  return entry;
}

/** Reads one stream over a connection of its own, since a read that waits holds its connection up. */
export class StreamReader<T> implements SplitReader<T, Position> {
  #timestamps: number[] = [];
  #rejects: readonly RejectedRecord[] = [];
  #count = 10;
  #isCaughtUp = false;
  #hasWarned = false;

  constructor(
    private readonly stream: string,
    private at: Position,
    private readonly link: Link<Client>,
    private readonly decoder: Decoder<T, Entry>,
    private readonly options: RedisStreamSourceOptions<T>,
  ) {}

  async read(): Promise<T[] | null> {
    this.#rejects = [];
    if (this.at.end) return null;
    const { stream, link } = this;
    if (this.#isCaughtUp)
      await link.use((client) =>
        client.xreadBuffer('COUNT', 1, 'BLOCK', WAIT_MS, 'STREAMS', stream, this.at.id),
      );
    const [info, raw] = await link.use((client) => this.#fetch(client));
    if (isReplaced(this.at, info)) {
      reportLoss(
        this.options.failOnDataLoss,
        `Redis's stream ${quoted(stream)} has been deleted or replaced since entry ${this.at.id} was read.`,
      );
      [this.at, this.#isCaughtUp] = [BEGINNING, false];
      return [];
    }
    this.#isCaughtUp = raw.length < this.#count;
    if (!info) return this.#awaitStream();

    const before = this.#countSoFar(info);
    const entries = raw.map((entry) => entryOf(stream, entry));
    const { records, origins, rejects, count, hasEnded } = await this.decoder.decode(entries);
    const id = entries[count - 1]?.id ?? this.at.id;
    this.at = {
      id,
      count: id === info.lastId ? info.added : before === null ? null : before + count,
      ...(hasEnded && { end: true }),
    };
    this.#timestamps = origins.map((index) =>
      Math.min(parseInt(entries[index]!.id), Number.MAX_SAFE_INTEGER),
    );
    this.#rejects = rejects;
    if (raw.length > 0) this.#resize(raw);
    return records;
  }

  position(): Position {
    return this.at;
  }

  timestamps(): readonly number[] {
    return this.#timestamps;
  }

  rejects(): readonly RejectedRecord[] {
    return this.#rejects;
  }

  close(): Promise<void> {
    return this.link.close();
  }

  /** In one transaction, so that no trim comes between the two. */
  async #fetch(client: Client): Promise<[StreamInfo | undefined, RawEntry[]]> {
    const { stream, at } = this;
    const transaction = client
      .multi()
      .xinfo('STREAM', stream)
      .xreadBuffer('COUNT', this.#count, 'STREAMS', stream, at.id);
    const [info, read] = (await transaction.exec().catch((error: Error & { previousErrors?: Error[] }) => {
      throw error.previousErrors?.[0] ?? error;
    }))!;
    if (read![0]) throw read![0];
    return [infoOf(...info!), (read![1] as [Buffer, RawEntry[]][] | null)?.[0]![1] ?? []];
  }

  /** The count of the position, which is set right here if entries after it have been trimmed. */
  #countSoFar(info: StreamInfo): number | null {
    const { id, count } = this.at;
    // A start at a time that the stream has not come to yet.
    if (isBefore(info.lastId, id)) return null;
    const gone = countBeforeFirst(this.at, info);
    if (gone !== null && count !== null && gone > count) {
      const lost = `${gone - count} of the entries after ${id} in Redis's stream ${quoted(this.stream)}`;
      reportLoss(this.options.failOnDataLoss, `${lost} had been trimmed before the job could read them.`);
    }
    // What XDEL has taken from the entries ahead cannot be counted.
    return gone ?? (isBefore(id, info.deletedId) ? null : count);
  }

  #awaitStream(): [] {
    if (!this.#hasWarned)
      warn('TOPIC_MISSING', `Redis has no stream ${quoted(this.stream)} so far. The job waits for it.`);
    this.#hasWarned = true;
    return [];
  }

  #resize(raw: readonly RawEntry[]): void {
    let bytes = 1;
    for (const [, flat] of raw) for (const part of flat) bytes += part.length;
    this.#count = Math.min(Math.ceil((READ_BYTES * raw.length) / bytes), MOST_ENTRIES);
  }
}
