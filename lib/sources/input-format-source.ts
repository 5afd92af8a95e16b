import type { InputFormat } from '../formats/input-format.js';
import { orAbort } from '../interruptible.js';
import { check, withMethods } from '../options.js';
import type { Source } from '../plan/source.js';
import { batchReader } from './batch-reader.js';
import { userBatches } from './user-batches.js';

const AN_INPUT_FORMAT = withMethods(
  'an InputFormat, with createInputSplits and read (a file format goes to readFile)',
  'createInputSplits',
  'read',
);

export function inputFormatSource<T, Split>(format: InputFormat<T, Split>): Source<T, Split, number> {
  check('The argument of createInput', format, AN_INPUT_FORMAT);
  return {
    isBounded: true,
    async open({ parallelism, parameters, signal }) {
      format.configure?.(parameters);
      const splits = await orAbort(format.createInputSplits(parallelism), signal);
      check('The result of createInputSplits', splits, { expected: 'an array', test: Array.isArray });
      return {
        enumerateSplits: () => [splits],
        createReader: (split, resumeAt) =>
          batchReader(
            userBatches(() => format.read(split, { signal }), signal),
            resumeAt,
          ),
      };
    },
  };
}
