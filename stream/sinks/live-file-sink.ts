import { realpathSync, statSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { HeadwaterError } from '../../lib/errors.js';
import { compressing, outputCodecOf } from '../../lib/files/output-compression.js';
import { writingTo } from '../../lib/files/output-errors.js';
import { discardFile, publish } from '../../lib/files/output-staging.js';
import { partPath } from '../../lib/files/output-target.js';
import type { Encoding } from '../../lib/formats/output/file-output-format.js';
import type { Sink } from '../../lib/plan/sink.js';
import { FileWriter } from '../../lib/sinks/file-writer.js';
import { openOutput, type Staged } from '../../lib/sinks/open-output.js';
import type { WriteRequest } from '../../lib/sinks/write-calls.js';

interface Run<T> {
  readonly signal: AbortSignal;
  readonly encoding: Encoding<T>;
  readonly staged: Staged[];
  isPublished: boolean;
}

/**
 * Writes a file, or a numbered file for each subtask, that others can read while the job runs. The files take
 * their names when every sink has opened, so a job that cannot start leaves old output alone.
 */
export function liveFileSink<T>(request: WriteRequest<T>): Sink<T> {
  const { format, path } = request;
  const codec = outputCodecOf(path);
  let latest: Run<T> | undefined;

  return {
    async createWriter(context) {
      const { subtaskIndex, parallelism, signal } = context;
      if (latest?.signal !== signal)
        latest = { signal, encoding: format.startEncoding(), staged: [], isPublished: false };
      const run = latest;
      const ownPath = partPath(path, parallelism, subtaskIndex);
      if (request.overwrites && subtaskIndex === 0) refuseInput(path, context.inputFiles());
      const { channel, staged } = await writingTo(path, openOutput(request, context));
      if (staged) run.staged.push(staged);
      const sent = codec ? await compressing(codec, channel, 'each write') : channel;
      const writer = new FileWriter(ownPath, run.encoding.startFile(ownPath), sent, true);
      let writing: Promise<void> | undefined;
      return {
        write: (records) => (writing = writer.write(records)?.then(() => run.encoding.warnSoFar?.(path))),
        async prepare() {
          await (writing = writer.finish());
          if (subtaskIndex === parallelism - 1) run.encoding.finish?.(path);
        },
        async abort() {
          // A device may never take another byte.
          if (!staged) return;
          if (!run.isPublished) return writingTo(path, discardFile(staged.path));
          // What was written stays, and must end in a whole record and, if compressed, a whole stream.
          await writing?.catch(() => {});
          await writer.finish().catch(() => {});
        },
        close: () => writer.close(),
      };
    },

    async start() {
      const run = latest!;
      for (const part of run.staged) await part.takeAccess();
      const paths = run.staged.map((part) => part.path);
      if (run.staged[0]) await writingTo(path, publish(run.staged[0].target, paths));
      run.isPublished = true;
    },
  };
}

/** Undefined for a device, a pipe and what is not there, none of which is replaced. */
function realPathOf(path: string): string | undefined {
  try {
    const stats = statSync(path);
    return stats.isFile() || stats.isDirectory() ? realpathSync.native(path) : undefined;
  } catch {
    return undefined;
  }
}

function refuseInput(path: string, inputFiles: readonly string[]): void {
  const output = realPathOf(path);
  if (output === undefined) return;
  const input = inputFiles.find((file) => {
    const real = realPathOf(file) ?? '';
    return real === output || (dirname(real) === output && /^\d+$/.test(basename(real)));
  });
  if (input === undefined) return;
  throw new HeadwaterError(
    'INVALID_JOB',
    `Cannot write ${path}: it would replace ${input}, but the job reads that file, and a stream replaces its output before it has read. Write to another path.`,
  );
}
