import { open, readdir, rename } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { HeadwaterError } from '../../lib/errors.js';
import { outputExists, writingTo } from '../../lib/files/output-errors.js';
import { makeFolder, syncFolder } from '../../lib/files/output-folders.js';
import { discardFile } from '../../lib/files/output-staging.js';
import { entryAt } from '../../lib/files/output-target.js';
import { emitWarning, HeadwaterWarning } from '../../lib/warnings.js';
import { disturbed } from './part-file.js';
import { hiddenName, type PartNames } from './part-names.js';
import type { PreparedPart } from './state.js';

/** The directory of a sink. All hidden files lie at its top, so one listing finds what a crash has left. */
export class PartDirectory {
  readonly path: string;

  constructor(path: string) {
    this.path = resolve(path);
  }

  hiddenPath(name: string): string {
    return join(this.path, hiddenName(name));
  }

  finalPath({ name, bucket }: Pick<PreparedPart, 'name' | 'bucket'>): string {
    return join(this.path, bucket, name);
  }

  create(): Promise<void> {
    return writingTo(this.path, makeFolder(this.path));
  }

  /**
   * Makes the names of hidden files last. It also meets what would fail their commit, while the job can still
   * go back to the checkpoint before and write their records again.
   */
  secure(finished: readonly PreparedPart[], stillOpen: readonly PreparedPart[]): Promise<void> {
    return this.#writing(async () => {
      for (const { name, bytes } of [...finished, ...stillOpen]) {
        if ((await entryAt(this.hiddenPath(name)))?.size !== bytes) throw disturbed(this.hiddenPath(name));
      }
      for (const bucket of bucketsOf(finished)) await makeFolder(join(this.path, bucket));
      await syncFolder(this.path);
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
        const [source, target] = [await entryAt(hidden), await entryAt(final)];
        if (!source) {
          if (!target && !mayBePublished) lost.push(hidden);
          continue;
        }
        mayBePublished = false;
        if (source.size !== part.bytes) throw damaged(hidden, source.size, part.bytes);
        if (target) throw outputExists(final, 'another file has taken that name. Move it away.');
        if (part.bucket !== '') await makeFolder(join(this.path, part.bucket));
        // Not a link and an unlink: a crash between them would publish again what a reader has taken.
        await rename(hidden, final);
      }
      for (const bucket of bucketsOf(parts)) await syncFolder(join(this.path, bucket));
      if (parts.length > 0) await syncFolder(this.path);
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
      const found = new Set((await readdir(this.path)).flatMap((file) => names.finalNameOf(file) ?? []));
      const kept: PreparedPart[] = [];
      for (const part of wereOpen) {
        if (found.delete(part.name)) kept.push(part);
        else warnOfLoss([this.hiddenPath(part.name)]);
      }
      for (const name of found) await discardFile(this.hiddenPath(name));
      for (const { name, bytes } of kept) await cutBack(this.hiddenPath(name), bytes);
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

async function cutBack(path: string, bytes: number): Promise<void> {
  const handle = await open(path, 'r+');
  try {
    const { size } = await handle.stat();
    if (size < bytes) throw damaged(path, size, bytes);
    await handle.truncate(bytes);
    await handle.datasync();
  } finally {
    await handle.close();
  }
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
