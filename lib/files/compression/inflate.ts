// gzip, and deflate in zlib's wrapper. node:zlib stops in silence at a NUL after gzip data and at anything after
// deflate data, so what follows is looked at here.

import { createGunzip, createInflate, gunzipSync, inflateSync, type Zlib } from 'node:zlib';
import type { ByteReader } from '../byte-reader.js';
import type { Decoding } from './codec.js';
import { corrupt, trailingBytes, truncated } from './faults.js';
import { skipPadding } from './padding.js';
import { ENGINE_CHUNK_BYTES, runEngine } from './zlib-engine.js';

/** Data within these sizes is inflated on this thread: trips to the thread pool would cost more. */
const SMALL_INPUT_BYTES = 64 * 1024;
const SMALL_OUTPUT_BYTES = 1024 * 1024;

/** What the synchronous functions give with the option `info`. */
interface Inflated {
  readonly buffer: Buffer;
  readonly engine: Zlib;
}

/** Undefined unless the bytes start with small, whole and sound data. */
function inflateSmall(bytes: Buffer, isGzip: boolean): Inflated | undefined {
  const options = { info: true, maxOutputLength: SMALL_OUTPUT_BYTES };
  try {
    const input = bytes.subarray(0, SMALL_INPUT_BYTES);
    return (isGzip ? gunzipSync : inflateSync)(input, options) as unknown as Inflated;
  } catch {
    return undefined;
  }
}

export async function* inflate(bytes: ByteReader, decoding: Decoding): AsyncGenerator<Buffer, void> {
  const isGzip = decoding.codec === 'gzip';
  let hasStarted = false;
  function explain(error: NodeJS.ErrnoException): Error {
    if (error.code === 'Z_BUF_ERROR') return truncated(decoding, error);
    return hasStarted && error.message === 'incorrect header check'
      ? trailingBytes(decoding, error)
      : corrupt(decoding, error.message, error);
  }

  do {
    const head = await bytes.peek(2);
    // The engine goes on into a following gzip member by itself, so a bad header may be a later one.
    hasStarted ||= isGzip && head[0] === 0x1f && head[1] === 0x8b;
    const small = inflateSmall(head, isGzip);
    if (small) {
      await bytes.skip(small.engine.bytesWritten);
      yield small.buffer;
    } else {
      const engine = (isGzip ? createGunzip : createInflate)({ chunkSize: ENGINE_CHUNK_BYTES });
      yield* runEngine(engine, bytes, explain);
    }
    hasStarted = true;
  } while (await skipPadding(bytes, decoding.signal));
}
