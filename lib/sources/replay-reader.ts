import { counted } from '../errors.js';
import type { SourceOpenContext, SplitReader } from '../plan/source.js';
import { emitWarning, HeadwaterWarning } from '../warnings.js';
import { batchReader } from './batch-reader.js';
import { CatchUp, describeDifference, type Tally, TallyKeeper } from './tally.js';

/** Reads input that is assumed to give the same records in each run, and warns if it is seen not to. */
export function replayReader<T>(
  batches: AsyncIterator<readonly T[]> | Iterator<readonly T[]>,
  before: Tally | undefined,
  { name, isCheckpointed }: SourceOpenContext,
): SplitReader<T, Tally | undefined> {
  const reader = batchReader(batches);
  if (!isCheckpointed) return { ...reader, position: () => undefined };
  const keeper = new TallyKeeper(before);
  const catchUp =
    before &&
    new CatchUp(before, (difference) => {
      const message =
        `The input of "${name}" is not what it was at the checkpoint: ${describeDifference(difference, before)}. ` +
        `The job skips the ${counted(before.records, 'record')} that it has had all the same, so some may be lost or repeated. ` +
        'Have it give the same records in the same order in each run. Live input belongs in a stream: fromCollection(Readable.from(input)).';
      emitWarning(new HeadwaterWarning('DATA_LOST', message));
    });
  return {
    async read() {
      const batch = await reader.read();
      const records = catchUp ? catchUp.pass(batch) : batch;
      if (records) keeper.add(records);
      return records;
    },
    position: () => keeper.tally(),
    close: () => reader.close(),
  };
}
