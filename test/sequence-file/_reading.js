import { HeadwaterError, SequenceFileInputFormat } from 'headwater';
import { chunked, newEnv } from '../support/reading.js';

export function numbered(count) {
  return Array.from({ length: count }, (_, index) => [index, `é row ${index}`]);
}

export function fromBytes(keyType, valueType, bytes, { cuts = [], ...options } = {}) {
  const format = new SequenceFileInputFormat(keyType, valueType, options);
  return newEnv().readStream(format, chunked(bytes, cuts), { name: 'input.seq' });
}

/** The pairs that arrive, and the error that follows them. */
export async function outcome(dataSet) {
  const pairs = [];
  try {
    await dataSet.forEach((pair) => void pairs.push(pair));
    return { pairs };
  } catch (error) {
    if (!(error instanceof HeadwaterError)) throw error;
    return { pairs, code: error.code, message: error.message, cause: error.cause };
  }
}
