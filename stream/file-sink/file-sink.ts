import { absolutePath, isRemote } from '../../lib/files/addresses.js';
import type { Destination } from '../../lib/files/file-systems.js';
import { LOCAL_OUTPUT } from '../../lib/files/output/local-output.js';
import { toOutputPath } from '../../lib/files/paths.js';
import type { FileOutputFormat } from '../../lib/formats/output/file-output-format.js';
import { check } from '../../lib/options.js';
import { isFirstHere } from '../../lib/plan/sharing.js';
import type { Sink, SinkContext, SinkWriter } from '../../lib/plan/sink.js';
import type { StateIdentity } from '../../lib/plan/state.js';
import { BUILT_IN_SINKS } from '../../lib/sinks/user-sink.js';
import { A_FORMAT } from '../../lib/sinks/write-calls.js';
import { type FileSinkOptions, type FileSinkSettings, toFileSinkSettings } from './options.js';
import { PartDirectory } from './part-directory.js';
import { PartNames } from './part-names.js';
import { PartWriter, type SinkRun } from './part-writer.js';
import type { FileSinkState } from './state.js';

/**
 * Writes records to `part-*` files in a directory. A part is hidden until it is complete, and never changes
 * afterwards. With checkpoints, each record is in the parts exactly once, however the job was interrupted.
 *
 * @example
 * ```ts
 * lines.addSink(new FileSink('errors', new TextOutputFormat(), { bucket: 'day', suffix: '.log' }));
 * ```
 */
export class FileSink<in T> implements Sink<T, unknown> {
  /** @internal */
  readonly identity: StateIdentity;
  /** @internal */
  readonly destination: Destination;
  /** For a commit that comes from no writer. Only a job knows the file system of a path that is not local. */
  #latest: { readonly directory: PartDirectory; readonly signal?: AbortSignal } | undefined;
  readonly #format: FileOutputFormat<T>;
  readonly #settings: FileSinkSettings<T>;
  /** By the signal of each job, the run whose writers are being made. One instance may serve several. */
  readonly #opening = new WeakMap<AbortSignal, SinkRun<T>>();
  /** What has come straight from a writer, and not from a stored checkpoint. */
  readonly #fresh = new WeakMap<FileSinkState, PartDirectory>();

  /** Makes the sink, and checks its options. The directory is made when the job starts. */
  constructor(directory: string | URL, format: FileOutputFormat<T>, options: FileSinkOptions<T> = {}) {
    const path = toOutputPath(directory);
    check('The second argument of FileSink', format, A_FORMAT);
    this.identity = { kind: 'FileSink', detail: path };
    this.destination = { path: absolutePath(path), appends: true };
    if (!isRemote(path)) this.#latest = { directory: new PartDirectory(LOCAL_OUTPUT, this.destination.path) };
    BUILT_IN_SINKS.add(this);
    this.#format = format;
    this.#settings = toFileSinkSettings(options);
  }

  /** Called by the job, for each subtask. */
  async createWriter(context: SinkContext): Promise<SinkWriter<T, unknown>> {
    const own = context as SinkContext<FileSinkState>;
    const writer = await (isFirstHere(own)
      ? this.#openFirst(own)
      : new PartWriter(this.#opening.get(own.signal)!, own, []));
    const { directory } = this.#opening.get(context.signal)!;
    return {
      write: (records) => writer.write(records),
      prepare: async (point) => {
        const state = await writer.prepare(point);
        this.#fresh.set(state, directory);
        return state;
      },
      abort: () => writer.abort(),
      close: () => writer.close(),
    };
  }

  /** Called by the job, to publish the parts that have rolled. */
  async commit(states: readonly unknown[]): Promise<void> {
    const prepared = states as readonly FileSinkState[];
    const parts = prepared.flatMap(({ finished }) => finished);
    const own = prepared.find((state) => this.#fresh.has(state));
    const directory = own
      ? this.#fresh.get(own)
      : this.#latest?.signal?.aborted
        ? undefined
        : this.#latest?.directory;
    for (const state of prepared) this.#fresh.delete(state);
    // Without one, this is the repeat of a job that resumes, and its first writer sees to it.
    await directory?.publish(parts, !own);
  }

  /** Starts the run on this thread. The parts that were open at the checkpoint roll now, so they need no subtask to go back to. */
  async #openFirst(context: SinkContext<FileSinkState>): Promise<PartWriter<T>> {
    const { destination } = this;
    const { signal } = context;
    // A user's test may make a context of its own, which has no file systems.
    const files = isRemote(destination.path)
      ? await context.fileSystems.outputFor(destination, signal)
      : LOCAL_OUTPUT;
    const directory = new PartDirectory(files, destination.path);
    if (files.isRemote) this.#latest = { directory, signal };
    const restored = context.checkpoints?.restored ?? [];
    const names = PartNames.resume(restored, context.sharing, directory.path);
    const encoding = this.#format.startEncoding(restored.find(({ columns }) => columns)?.columns);
    const run = { settings: this.#settings, directory, names, encoding };
    this.#opening.set(context.signal, run);
    if (context.subtaskIndex > 0) return new PartWriter(run, context, []);
    if (files.isRemote)
      await directory.publish(
        restored.flatMap(({ finished }) => finished),
        true,
      );
    await directory.create();
    const wereOpen = restored.flatMap(({ open }) => open);
    return new PartWriter(run, context, restored.length > 0 ? await directory.recover(names, wereOpen) : []);
  }
}
