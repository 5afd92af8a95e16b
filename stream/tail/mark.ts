import { createHash } from 'node:crypto';
import { readAt, sizeOf } from './disk.js';
import type { Mark } from './state.js';

/** The bytes that a mark covers at each end. */
export const MARK_BYTES: number = 1024;

/** Those at the start that it keeps as they are. */
export const HEAD_BYTES: number = 256;

export function hashOf(bytes: Buffer | string): string {
  return createHash('sha256').update(bytes).digest('base64').slice(0, 16);
}

export function toMark(length: number, head: Buffer, end: Buffer): Mark {
  return { length, head: head.toString('base64', 0, HEAD_BYTES), start: hashOf(head), end: hashOf(end) };
}

export const NO_MARK: Mark = { length: 0, head: '', start: '', end: '' };

export function isSameMark(one: Mark, other: Mark): boolean {
  return one.length === other.length && one.start === other.start && one.end === other.end;
}

/** The mark of the first `length` bytes of an open file. */
export function markOf(descriptor: number, length: number = sizeOf(descriptor)): Mark {
  if (length === 0) return NO_MARK;
  const covered = Math.min(length, MARK_BYTES);
  const head = readAt(descriptor, 0, covered);
  return toMark(length, head, length === covered ? head : readAt(descriptor, length - covered, covered));
}

/** Whether an open file starts with the content that a mark was taken of. */
export function bears(descriptor: number, mark: Mark): boolean {
  return isSameMark(markOf(descriptor, mark.length), mark);
}

/** Whether two contents start alike, as far as both marks go. */
export function startAlike(one: Mark, other: Mark): boolean {
  if (Math.min(one.length, other.length) >= MARK_BYTES) return one.start === other.start;
  const [a, b] = [Buffer.from(one.head, 'base64'), Buffer.from(other.head, 'base64')];
  return a.subarray(0, b.length).equals(b.subarray(0, a.length));
}
