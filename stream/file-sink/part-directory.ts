import { HeadwaterError } from '../../lib/errors.js';
import { joinPath } from '../../lib/files/addresses.js';
import { outputExists, writingTo } from '../../lib/files/output/errors.js';
import type { OutputFileSystem } from '../../lib/files/output/output-file-system.js';
import { emitWarning, HeadwaterWarning } from '../../lib/warnings.js';
import { disturbed } from './part-file.js';
import { hiddenName, type PartNames } from './part-names.js';
import type { PreparedPart } from './state.js';

/** The directory of a sink. All hidden files lie at its top, so one listing finds what a crash has left. */
export class PartDirectory {
  constructor(
    readonly files: OutputFileSystem,
    /** Absolute. */
    readonly path: string,
  ) {}

  hiddenPath(name: string): string {
    return joinPath(this.path, hiddenName(name));
  }

  finalPath({ name, bucket }: Pick<PreparedPart, 'name' | 'bucket'>): string {
    return joinPath(this.path, bucket, name);
  }

  create(): Promise<void> {
    return writingTo(this.path, this.files.makeFolder(this.path));
  }

  /**
   * Makes the names of hidden files last. It also meets what would fail their commit, while the job can still
   * go back to the checkpoint before and write their records again.
   */
  secure(finished: readonly PreparedPart[], stillOpen: readonly PreparedPart[]): Promise<void> {
    return this.#writing(async () => {
      for (const { name, bytes } of [...finished, ...stillOpen]) {
        if ((await this.files.entryAt(this.hiddenPath(name)))?.size !== bytes)
          throw disturbed(this.hiddenPath(name));
      }
      for (const bucket of bucketsOf(finished)) await this.files.makeFolder(joinPath(this.path, bucket));
      await this.files.syncFolder(this.path);
    });
  }

  /**
   * Gives parts their names. In a repeat, a part that is under neither name has been published and taken away,
   * unless one before it is still hidden, which shows that the first attempt never got that far.
   */
  publish(parts: readonly PreparedPart[], isRepeat: boolean): Promise<void> {
    return this.#writing(async () => {
      const lost: string[] = [];
      let mayBePublished = isRepeat;
      for (const part of parts) {
        const [hidden, final] = [this.hiddenPath(part.name), this.finalPath(part)];
        const [source, target] = [await this.files.entryAt(hidden), await this.files.entryAt(final)];
        if (!source) {
          if (!target && !mayBePublished) lost.push(hidden);
          continue;
        }
        mayBePublished = false;
        if (source.size !== part.bytes) throw damaged(hidden, source.size, part.bytes);
        if (target) throw outputExists(final, 'another file has taken that name. Move it away.');
        if (part.bucket !== '') await this.files.makeFolder(joinPath(this.path, part.bucket));
        // Not a link and an unlink: a crash between them would publish again what a reader has taken.
        await this.files.move(hidden, final);
      }
      for (const bucket of bucketsOf(parts)) await this.files.syncFolder(joinPath(this.path, bucket));
      if (parts.length > 0) await this.files.syncFolder(this.path);
      if (lost.length === 0) return;
      // An error in a repeat would come at every start.
      if (isRepeat) warnOfLoss(lost);
      else throw new HeadwaterError('OUTPUT_FAILED', describeLoss(lost));
    });
  }

  /**
   * Removes this sink's files that no checkpoint holds, and cuts those that were open back to their stored
   * length. Gives the latter.
   */
  recover(names: PartNames, wereOpen: readonly PreparedPart[]): Promise<PreparedPart[]> {
    return this.#writing(async () => {
      const found = new Set(
        (await this.files.namesIn(this.path)).flatMap((file) => names.finalNameOf(file) ?? []),
      );
      const kept: PreparedPart[] = [];
      for (const part of wereOpen) {
        if (found.delete(part.name)) kept.push(part);
        else warnOfLoss([this.hiddenPath(part.name)]);
      }
      for (const name of found) await this.files.discard(this.hiddenPath(name));
      for (const { name, bytes } of kept) await cutBack(this.files, this.hiddenPath(name), bytes);
      return kept;
    });
  }

  #writing<Result>(work: () => Promise<Result>): Promise<Result> {
    return writingTo(this.path, work());
  }
}

function bucketsOf(parts: readonly PreparedPart[]): Set<string> {
  return new Set(parts.map(({ bucket }) => bucket).filter(Boolean));
}

async function cutBack(files: OutputFileSystem, path: string, bytes: number): Promise<void> {
  const size = (await files.entryAt(path))?.size ?? 0;
  if (size < bytes) throw damaged(path, size, bytes);
  await files.cutBack(path, bytes);
}

function damaged(path: string, size: number, expected: number): HeadwaterError {
  return new HeadwaterError(
    'OUTPUT_FAILED',
    `Cannot publish ${path}: it has ${size} bytes, and the job wrote ${expected}. Put a sound copy back, or move it away to go on without its records.`,
  );
}

function describeLoss(paths: readonly string[]): string {
  return `Output was removed before it was published, and its records are lost: ${paths.join(', ')}. Have other programs take only the part-* files.`;
}

function warnOfLoss(paths: readonly string[]): void {
  emitWarning(new HeadwaterWarning('DATA_LOST', describeLoss(paths)));
}
