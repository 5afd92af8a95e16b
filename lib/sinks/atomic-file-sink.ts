import { compressing, outputCodecOf } from '../files/output/compression.js';
import { writingTo } from '../files/output/errors.js';
import type { OutputFileSystem } from '../files/output/output-file-system.js';
import { publish } from '../files/output/staging.js';
import { partPath, survey } from '../files/output/target.js';
import type { Encoding } from '../formats/output/file-output-format.js';
import { isLastHere } from '../plan/sharing.js';
import type { Sink } from '../plan/sink.js';
import { FileWriter } from './file-writer.js';
import { openOutput, type Staged } from './open-output.js';
import { finishEncoding } from './shared-encoding.js';
import type { WriteRequest } from './write-calls.js';

/** Writes a file, or a numbered file for each subtask, that appears only when the job commits. */
export function atomicFileSink<T>(
  request: WriteRequest<T>,
): Sink<T, Pick<Staged, 'path' | 'target'> | undefined> {
  const { format, path } = request;
  const destination = { path, appends: false };
  const codec = outputCodecOf(path);
  let run:
    | { readonly signal: AbortSignal; readonly encoding: Encoding<T>; readonly files: OutputFileSystem }
    | undefined;

  return {
    destination,

    async createWriter(context) {
      const { subtaskIndex, parallelism, signal, sharing } = context;
      if (run?.signal !== signal)
        run = {
          signal,
          encoding: format.startEncoding(),
          files: await context.fileSystems.outputFor(destination, signal),
        };
      const { encoding, files } = run;
      const ownPath = partPath(path, parallelism, subtaskIndex);
      const encoder = encoding.startFile(ownPath);
      const { channel, staged } = await writingTo(path, openOutput(files, request, context));
      const writer = new FileWriter(
        ownPath,
        encoder,
        codec ? await compressing(codec, channel) : channel,
        !staged,
      );
      return {
        write: (records) => writer.write(records),
        async prepare() {
          await writer.finish();
          const prepared = staged && { path: staged.path, target: staged.target };
          if (!isLastHere(context)) return prepared;
          // A file that came meanwhile must fail the job now, before any other sink has committed.
          if (staged) await writingTo(path, survey(files, staged.target));
          finishEncoding(encoding, path, true, sharing);
          return prepared;
        },
        async abort() {
          await writer.close().catch(() => {});
          if (staged) await writingTo(path, files.discard(staged.path));
        },
        close: () => writer.close(),
      };
    },

    async commit(prepared) {
      const parts = prepared.filter((part) => part !== undefined);
      const paths = parts.map((part) => part.path);
      if (parts[0]) await writingTo(path, publish(run!.files, parts[0].target, paths));
    },
  };
}
