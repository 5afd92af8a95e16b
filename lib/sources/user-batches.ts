import { HeadwaterError, show } from '../errors.js';
import { interruptible } from '../interruptible.js';
import { hasMethod } from '../options.js';

/** The batches from the `read` method of a user's format, checked to be batches. */
export async function* userBatches<T>(
  read: () => AsyncIterable<T[]> | Iterable<T[]>,
  signal: AbortSignal,
): AsyncGenerator<T[]> {
  const batches = read();
  const isAsync = hasMethod(batches, Symbol.asyncIterator);
  if (!isAsync && !hasMethod(batches, Symbol.iterator)) {
    throw misuse(`return an async iterable, as an async *read() does, but returned ${show(batches)}`);
  }
  for await (const batch of isAsync ? interruptible(batches as AsyncIterable<T[]>, signal) : batches) {
    if (!Array.isArray(batch)) throw misuse(`yield arrays of records, but yielded ${show(batch)}`);
    yield batch;
  }
}

function misuse(duty: string): HeadwaterError {
  return new HeadwaterError('INVALID_JOB', `The read method of a format must ${duty}.`);
}
