// What checkpoints hold of a RedisStreamSource, and what the server says of a stream. docs/checkpoint-format.md describes the former.
import type { Client } from './connection.js';

const LAST_SEQUENCE = 2n ** 64n - 1n;

export interface Position {
  /** That of the last entry that was read, or any id before the next one. */
  readonly id: string;
  /** How many entries the stream has ever had up to there. Null while that is not known. */
  readonly count: number | null;
  /** The schema has seen the end. */
  readonly end?: true;
}

export interface Split {
  readonly stream: string;
  readonly start: Position;
}

export interface Listing {
  readonly redis: 1;
  /** The streams whose start is settled. */
  readonly known: readonly string[];
  /** Those of them that the job has not been given yet. */
  readonly pending: readonly Split[];
}

export interface StreamInfo {
  readonly lastId: string;
  /** Undefined if it is empty. */
  readonly firstId: string | undefined;
  /** The greatest that XDEL has removed. */
  readonly deletedId: string;
  readonly length: number;
  /** Null before Redis 7. */
  readonly added: number | null;
}

export const BEGINNING: Position = { id: '0-0', count: null };

export function isBefore(id: string, other: string): boolean {
  const [a, b] = [id.split('-').map(BigInt), other.split('-').map(BigInt)];
  return a[0] === b[0] ? a[1]! < b[1]! : a[0]! < b[0]!;
}

/** Reads the reply to XINFO STREAM. Undefined if there is no such key. */
export function infoOf(error: Error | null, reply: unknown): StreamInfo | undefined {
  if (error?.message.startsWith('ERR no such key')) return undefined;
  if (error) throw error;
  const flat = reply as unknown[];
  function valueOf<Value = Buffer | string | number>(name: string): Value | undefined {
    const at = flat.findIndex((part, index) => index % 2 === 0 && String(part) === name);
    return at < 0 ? undefined : (flat[at + 1] as Value);
  }
  const added = valueOf('entries-added');
  return {
    lastId: String(valueOf('last-generated-id')),
    firstId: valueOf<[Buffer | string] | null>('first-entry')?.[0].toString(),
    deletedId: String(valueOf('max-deleted-entry-id') ?? '0-0'),
    length: Number(valueOf('length')),
    added: added === undefined ? null : Number(added),
  };
}

export async function startOf(
  client: Client,
  stream: string,
  from: 'beginning' | 'end' | Date = 'beginning',
): Promise<Position> {
  const info = await client.xinfo('STREAM', stream).then(
    (reply) => infoOf(null, reply),
    (error: Error) => infoOf(error, undefined),
  );
  if (from instanceof Date && from.getTime() > 0)
    return { id: `${from.getTime() - 1}-${LAST_SEQUENCE}`, count: null };
  if (!info) return { id: '0-0', count: 0 };
  return from === 'end'
    ? { id: info.lastId, count: info.added }
    : { id: '0-0', count: countBeforeFirst(BEGINNING, info) };
}

/** How many entries have gone, if all of them were before the position or trimmed from the front. Otherwise null. */
export function countBeforeFirst(
  { id }: Position,
  { firstId, deletedId, added, length }: StreamInfo,
): number | null {
  const isAllAhead = firstId === undefined || isBefore(id, firstId);
  return added !== null && isAllAhead && !isBefore(id, deletedId) ? added - length : null;
}

/** Whether the key holds another stream than the one that was read, or an older copy of it. */
export function isReplaced(position: Position, info: StreamInfo | undefined): boolean {
  const { id, count } = position;
  if (count === null || count === 0) return false;
  return (
    !info || isBefore(info.lastId, id) || (countBeforeFirst(position, info) ?? info.added ?? count) < count
  );
}
