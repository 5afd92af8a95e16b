import { HeadwaterError, show } from '../../lib/errors.js';
import { interruptible, orAbort } from '../../lib/interruptible.js';
import { A_BOOLEAN, check, hasMethod, type Rule, withMethods } from '../../lib/options.js';
import { sleep, systemClock } from '../../lib/plan/clock.js';
import type { OpenSource, Source, SplitReader } from '../../lib/plan/source.js';

/** The pause after "nothing yet", which keeps a reader that answers at once from spinning. */
const PAUSE_MS = 10;

const AN_OPEN_SOURCE = withMethods(
  'an object with enumerateSplits and createReader',
  'enumerateSplits',
  'createReader',
);
const AN_ITERABLE: Rule = {
  expected: 'an iterable or an async iterable of arrays, such as a generator gives',
  test: (value) => hasMethod(value, Symbol.iterator) || hasMethod(value, Symbol.asyncIterator),
};
const A_READER = withMethods('an object with read, position and close', 'read', 'position', 'close');

/** A user's split-based source, checked, and kept from holding up the end of its job. */
export function userSource<T, Split, Position>(
  source: Source<T, Split, Position>,
): Source<T, Split, Position> {
  check('The isBounded of a Source', source.isBounded, A_BOOLEAN);
  return {
    isBounded: source.isBounded,
    isParallel: source.isParallel ?? true,
    async open(context) {
      const { signal } = context;
      const opening = Promise.resolve(source.open(context));
      const open = await orAbort(opening, signal).catch((error: unknown) => {
        opening.then((late) => late.close?.()).catch(() => {});
        throw error;
      });
      check('The result of open', open, AN_OPEN_SOURCE);
      return {
        enumerateSplits: () => checkedSplits(open, signal),
        createReader: (split, resumeAt) => checkedReader(open.createReader(split, resumeAt), signal),
        splitEnded: (split, position) => open.splitEnded?.(split, position),
        close: () => open.close?.(),
      };
    },
  };
}

async function* checkedSplits<Split>(
  open: OpenSource<unknown, Split>,
  signal: AbortSignal,
): AsyncGenerator<readonly Split[]> {
  const listed = open.enumerateSplits();
  check('The result of enumerateSplits', listed, AN_ITERABLE);
  const isAsync = hasMethod(listed, Symbol.asyncIterator);
  for await (const splits of isAsync
    ? interruptible(listed as AsyncIterable<readonly Split[]>, signal)
    : listed) {
    if (!Array.isArray(splits))
      throw misuse(`enumerateSplits must yield arrays of splits, but yielded ${show(splits)}.`);
    yield splits;
  }
}

function checkedReader<T, Position>(
  reader: SplitReader<T, Position>,
  signal: AbortSignal,
): SplitReader<T, Position> {
  check('The result of createReader', reader, A_READER);
  let wasEmpty = false;
  return {
    async read() {
      if (wasEmpty) await sleep(systemClock(), PAUSE_MS, signal);
      const records = await orAbort(reader.read(), signal);
      if (records !== null && !Array.isArray(records)) {
        throw misuse(
          `The read method of a split's reader must give an array of records, or null at the end, but gave ${show(records)}.`,
        );
      }
      wasEmpty = records?.length === 0;
      return records;
    },
    position: () => reader.position(),
    close: () => reader.close(),
  };
}

function misuse(message: string): HeadwaterError {
  return new HeadwaterError('INVALID_JOB', message);
}
