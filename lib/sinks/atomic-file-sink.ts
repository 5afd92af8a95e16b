import { sep } from 'node:path';
import type { OutputChannel } from '../files/output-channel.js';
import { compressing, outputCodecOf } from '../files/output-compression.js';
import { findDevice } from '../files/output-device.js';
import { writingTo } from '../files/output-errors.js';
import { discardFile, publish, stageFile } from '../files/output-staging.js';
import { followLinks, type OutputTarget, partPath, survey } from '../files/output-target.js';
import type { Encoding } from '../formats/output/file-output-format.js';
import { invalidOption } from '../options.js';
import type { Sink, SinkContext } from '../plan/sink.js';
import { FileWriter } from './file-writer.js';
import { claimFiles } from './path-claims.js';
import type { WriteRequest } from './write-calls.js';

interface Staged {
  readonly target: OutputTarget;
  readonly path: string;
}

/** Writes a file, or a numbered file for each subtask, that appears only when the job commits. */
export function atomicFileSink<T>(request: WriteRequest<T>): Sink<T, Staged | undefined> {
  const { format, path } = request;
  const codec = outputCodecOf(path);
  let run: { readonly signal: AbortSignal; readonly encoding: Encoding<T> } | undefined;

  return {
    async createWriter(context) {
      const { subtaskIndex, parallelism, signal } = context;
      if (run?.signal !== signal) run = { signal, encoding: format.startEncoding() };
      const { encoding } = run;
      const ownPath = partPath(path, parallelism, subtaskIndex);
      const encoder = encoding.startFile(ownPath);
      const { channel, staged } = await writingTo(path, openOutput(request, context));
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
          if (subtaskIndex < parallelism - 1) return staged;
          // A file that came meanwhile must fail the job now, before any other sink has committed.
          if (staged) await writingTo(path, survey(staged.target));
          encoding.finish?.(path);
          return staged;
        },
        async abort() {
          await writer.close().catch(() => {});
          if (staged) await writingTo(path, discardFile(staged.path));
        },
        close: () => writer.close(),
      };
    },

    async commit(prepared) {
      const parts = prepared.filter((part) => part !== undefined);
      const paths = parts.map((part) => part.path);
      if (parts[0]) await writingTo(path, publish(parts[0].target, paths));
    },
  };
}

async function openOutput(
  { path, overwrites }: WriteRequest<never>,
  { subtaskIndex, parallelism: parts, signal }: SinkContext,
): Promise<{ channel: OutputChannel; staged?: Staged }> {
  if (parts === 1 && (path.endsWith('/') || path.endsWith(sep))) {
    throw invalidOption(
      `Cannot write ${path}: the path names a folder, and the sink writes one file. Add a file name, or give ` +
        'the sink a parallelism of 2 or more to write numbered files there.',
    );
  }
  const openDevice = await findDevice(path);
  if (openDevice) {
    if (parts === 1) return { channel: await openDevice(signal) };
    throw invalidOption(
      `Cannot write ${path}: a device or a pipe takes one writer. Unset the sink's parallelism.`,
    );
  }
  const target: OutputTarget = { path, realPath: await followLinks(path), parts, overwrites };
  if (subtaskIndex === 0) {
    const { staleParts, obstacle } = await survey(target);
    const files = Array.from({ length: parts }, (_, index) => partPath(target.realPath, parts, index));
    claimFiles(signal, path, obstacle ? [target.realPath] : [...files, ...staleParts]);
  }
  const channel = await stageFile(target, subtaskIndex);
  return { channel, staged: { target, path: channel.path } };
}
