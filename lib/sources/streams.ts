import type { Readable } from 'node:stream';
import type { ReadableStream } from 'node:stream/web';
import { interruptible } from '../interruptible.js';
import { hasMethod } from '../options.js';
import { claim } from './one-shot.js';

function isWebStream(value: unknown): value is ReadableStream<unknown> {
  return hasMethod(value, 'getReader');
}

function isNodeStream(value: unknown): value is Readable {
  return hasMethod(value, 'pipe') && hasMethod(value, 'destroy');
}

/** Whether the items pass by once, so that another run gets later ones. An emitter is such as `readline` makes. */
export function isLive(items: object): boolean {
  return (
    isWebStream(items) ||
    isNodeStream(items) ||
    (hasMethod(items, 'emit') && hasMethod(items, Symbol.asyncIterator))
  );
}

function isDisturbed(stream: ReadableStream<unknown>): boolean {
  return process.getBuiltinModule('node:stream').Readable.isDisturbed(stream as never);
}

/** Returns false if the items are a stream or an iterator that something has read before. */
export function claimIfOneShot(items: object): boolean {
  if (isNodeStream(items)) return claim(items) && !items.readableEnded;
  if (isWebStream(items)) return claim(items) && !items.locked && !isDisturbed(items);
  return !hasMethod(items, 'next') || claim(items);
}

/** An async iterable that one job reads, and must release whether or not it got as far as reading it. */
export interface HeldIterable<T> {
  readonly items: AsyncIterable<T>;
  release(): void;
}

/** A stream that waits for data ignores its iterator's `return`, so streams are ended by their own means. */
export function holdIterable<T>(source: AsyncIterable<T>, signal: AbortSignal): HeldIterable<T> {
  if (isWebStream(source)) {
    const reader = source.getReader();
    const iterator = { next: () => reader.read() as Promise<IteratorResult<T>> };
    return {
      items: interruptible({ [Symbol.asyncIterator]: () => iterator }, signal),
      release: () => void reader.cancel().catch(() => {}),
    };
  }
  return { items: interruptible(source, signal), release: () => endStream(source) };
}

function endStream(source: unknown): void {
  if (isNodeStream(source) && !source.readableEnded) source.destroy();
  else if (isWebStream(source) && !source.locked) source.cancel().catch(() => {});
}

/** Takes charge of what may be a stream. Returns how to release it if its job ends before opening it. */
export function adoptStream(source: object): () => void {
  // An error that comes before the reading starts is thrown by the iterator, and must not end the process.
  if (isNodeStream(source)) source.on('error', () => {});
  return () => {
    if ((isNodeStream(source) || isWebStream(source)) && claim(source)) endStream(source);
  };
}
