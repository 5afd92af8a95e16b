import { HeadwaterError } from '../../lib/errors.js';
import type { OutputChannel } from '../../lib/files/output/channel.js';
import { outputCodecOf } from '../../lib/files/output/compression.js';
import { findDevice } from '../../lib/files/output/device.js';
import { outputExists, writeFailure, writingTo } from '../../lib/files/output/errors.js';
import type { OutputFileSystem } from '../../lib/files/output/output-file-system.js';
import { publish } from '../../lib/files/output/staging.js';
import { partPath } from '../../lib/files/output/target.js';
import type { Encoding } from '../../lib/formats/output/file-output-format.js';
import { invalidOption } from '../../lib/options.js';
import type { Sink, SinkContext } from '../../lib/plan/sink.js';
import { openOutput, type Staged } from '../../lib/sinks/open-output.js';
import { claimFiles } from '../../lib/sinks/path-claims.js';
import type { WriteRequest } from '../../lib/sinks/write-calls.js';
import { LiveFile, START_OF_FILE } from './live-file.js';
import { LiveWriter } from './live-writer.js';
import { refuseInput } from './own-input.js';
import { type LiveFileState, reopenFile } from './reopen-file.js';

/** A device has nothing to store. */
type Context = SinkContext<LiveFileState | undefined>;

interface Run<T> {
  readonly files: OutputFileSystem;
  readonly request: WriteRequest<T>;
  readonly encoding: Encoding<T>;
  /** For each subtask, what it continues. Empty at a first start. */
  readonly earlier: readonly LiveFileState[];
  readonly staged: Staged[];
  isPublished: boolean;
}

/**
 * Writes a file, or a numbered file for each subtask, that others can read while the job runs. The files take
 * their names when every sink has opened, so a job that cannot start leaves old output alone. A job that resumes
 * or restarts appends to them.
 */
export function liveFileSink<T>(request: WriteRequest<T>): Sink<T, LiveFileState | undefined> {
  const { path } = request;
  const codec = outputCodecOf(path);
  let latest: Run<T> | undefined;
  /** Where each subtask stood when this process last ran the job, which knows more than any checkpoint. */
  const leftOff: LiveFileState[] = [];

  return {
    identity: { kind: 'file', detail: path },
    destination: { path, appends: true },
    staysOnOneThread: true,

    async createWriter(context) {
      const { subtaskIndex, parallelism, checkpoints } = context;
      if (subtaskIndex === 0) latest = await writingTo(path, startRun(request, context, leftOff));
      const run = latest!;
      const { encoding, files } = run;
      const ownPath = partPath(path, parallelism, subtaskIndex);
      const earlier = run.earlier[subtaskIndex];
      const { channel, staged } = await writingTo(ownPath, openChannel(run, context));
      const file = channel instanceof LiveFile ? channel : undefined;
      // The last place at which the file was complete.
      let mark = file?.mark ?? START_OF_FILE;
      let hasRecords = file ? mark.bytes > 0 : earlier?.hasRecords === true;
      const writer = new LiveWriter(
        ownPath,
        encoding.startFile(ownPath, hasRecords),
        channel,
        codec,
        !hasRecords,
      );

      function describe(): LiveFileState {
        const columns = encoding.columns?.();
        return { path, ...mark, hasRecords, ...(columns && { columns }) };
      }

      return {
        async write(records) {
          await writer.write(records);
          hasRecords = true;
          encoding.warnSoFar?.(path);
        },
        async prepare({ isLast }) {
          await (isLast ? writer.finish() : writer.checkpoint());
          if (isLast && subtaskIndex === parallelism - 1) encoding.finish?.(path, !checkpoints);
          if (!file) return undefined;
          mark = file.mark;
          return describe();
        },
        async abort() {
          if (staged && !run.isPublished) return writingTo(path, files.discard(staged.path));
          // A device may never take another byte.
          if (file) {
            // What was written stays, and must end in a whole record and, if compressed, a whole stream.
            // With checkpoints an empty file stays empty, which a start that finds no checkpoint yet can tell.
            const isComplete = await (checkpoints ? writer.checkpoint() : writer.finish()).then(
              () => true,
              () => false,
            );
            if (isComplete || !(codec || files.isRemote)) mark = file.mark;
          }
          leftOff[subtaskIndex] = describe();
        },
        close: () => writer.close(),
      };
    },

    async start() {
      const run = latest!;
      for (const part of run.staged) await part.takeAccess();
      const paths = run.staged.map((part) => part.path);
      if (run.staged[0]) await writingTo(path, publish(run.files, run.staged[0].target, paths));
      run.isPublished = true;
    },
  };
}

async function startRun<T>(
  request: WriteRequest<T>,
  context: Context,
  leftOff: readonly LiveFileState[],
): Promise<Run<T>> {
  const { format, path } = request;
  const { checkpoints, parallelism, signal } = context;
  const files = await context.fileSystems.outputFor({ path, appends: true }, signal);
  // A uid can bring the state of another path.
  const stored = (checkpoints?.restored ?? []).flatMap((state) => (state?.path === path ? [state] : []));
  const earlier = Object.assign(stored, leftOff);
  if (outputCodecOf(path) === 'deflate') {
    const advice = 'a .deflate file cannot be appended to when the job starts again. End the name in .gz.';
    if (checkpoints) throw invalidOption(`Cannot write ${path}: ${advice}`);
    if (earlier.length > 0) throw outputExists(path, advice);
  }
  if (earlier.length > 0 && earlier.length !== parallelism) {
    throw new HeadwaterError(
      'CHECKPOINT_MISMATCH',
      `Cannot append to ${path}: it was written with a parallelism of ${earlier.length}, and the sink now has ${parallelism}. Undo the change, or use a FileSink, whose parallelism may change.`,
    );
  }
  if (request.overwrites && earlier.length === 0) await refuseInput(path, context);
  if (earlier.length > 0 && !(await findDevice(path))) {
    const realPath = await files.realPath(path);
    claimFiles(
      signal,
      path,
      earlier.map((_, index) => partPath(realPath, parallelism, index)),
    );
  }
  // A crash before the first checkpoint leaves empty files, and nothing is lost by replacing those.
  const overwrites =
    request.overwrites ||
    (checkpoints !== undefined && earlier.length === 0 && (await isLeftEmpty(files, path, parallelism)));
  const encoding = format.startEncoding(earlier.find(({ columns }) => columns)?.columns);
  return { files, request: { ...request, overwrites }, encoding, earlier, staged: [], isPublished: false };
}

/** Whether the first file is there and empty, and no other has content. */
async function isLeftEmpty(files: OutputFileSystem, path: string, parts: number): Promise<boolean> {
  const realPath = await files.realPath(path).catch(() => path);
  for (let index = 0; ; index++) {
    const stats = await files.entryAt(partPath(realPath, parts, index));
    if (!stats) return index > 0;
    if (stats.kind !== 'file' || stats.size > 0) return false;
    if (parts === 1) return true;
  }
}

async function openChannel<T>(
  run: Run<T>,
  context: Context,
): Promise<{ channel: OutputChannel; staged?: Staged }> {
  const { files, request, encoding } = run;
  const { path } = request;
  const { subtaskIndex, parallelism } = context;
  const ownPath = partPath(path, parallelism, subtaskIndex);
  const onFailure = (error: unknown): void => context.fail(writeFailure(ownPath, error));
  const earlier = run.earlier[subtaskIndex];
  if (earlier && !(await findDevice(path))) {
    const isGzip = outputCodecOf(path) === 'gzip';
    return { channel: await reopenFile(files, ownPath, earlier, { encoding, isGzip }, onFailure) };
  }
  const { channel, staged } = await openOutput(files, request, context);
  if (!staged) return { channel };
  run.staged.push(staged);
  return { channel: new LiveFile(staged.grow(ownPath, onFailure), START_OF_FILE), staged };
}
