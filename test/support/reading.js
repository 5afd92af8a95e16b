import { Configuration, CsvInputFormat, DataError, ExecutionEnvironment } from 'headwater';

export const SEED = 20_261_221;

export function newEnv(parallelism = 1) {
  return ExecutionEnvironment.createLocalEnvironment(parallelism);
}

export function onPath(source, path) {
  return source.withParameters(new Configuration().setBoolean('headwater.fast-path', path === 'fast'));
}

/** The bytes as a stream whose chunks end at the given offsets. */
export async function* chunked(content, cuts) {
  const bytes = Buffer.from(content);
  const bounds = [0, ...cuts.toSorted((a, b) => a - b), bytes.length];
  for (let index = 1; index < bounds.length; index++) yield bytes.subarray(bounds[index - 1], bounds[index]);
}

/** All that a read lets its user see. `open` makes the source from the handlers that it must be given. */
export async function observe(open) {
  const seen = { rows: [], rejects: [], warnings: [], error: undefined };
  const handlers = {
    onReject: ({ line, column, text, reason, code }) =>
      seen.rejects.push({ line, column, text, reason, code }),
    onWarning: ({ code, message }) => seen.warnings.push({ code, message }),
  };
  try {
    await open(handlers).forEach((row) => seen.rows.push(row));
  } catch (error) {
    if (!(error instanceof DataError)) throw error;
    const { code, line, column, message } = error;
    seen.error = { code, line, column, message };
  }
  return seen;
}

export function observeCsv(content, options, { path = 'fast', cuts = [], name = 'input.csv' } = {}) {
  return observe((handlers) => {
    const format = new CsvInputFormat({ ...options, ...handlers });
    return onPath(newEnv().readStream(format, chunked(content, cuts), { name }), path);
  });
}

/** Reads CSV on both paths, checks that they agree, and gives what they saw. */
export async function readCsv(t, content, options = {}) {
  const seen = await observeCsv(content, options);
  t.deepEqual(await observeCsv(content, options, { path: 'general' }), seen, 'the general path agrees');
  return seen;
}

export async function csvRows(t, content, options) {
  const { rows, error } = await readCsv(t, content, options);
  t.is(error, undefined);
  return rows;
}

/** A promise with its `resolve`, for waiting until something has happened. */
export function signalled() {
  let resolve;
  const promise = new Promise((done) => (resolve = done));
  return Object.assign(promise, { resolve });
}
