import { counted, DataError, type DataLocation, UserCodeError } from '../../errors.js';
import { orAbort } from '../../interruptible.js';
import type { SourceContext } from '../../plan/source.js';
import { emitWarning, HeadwaterWarning, type WarningCode } from '../../warnings.js';
import type { TextSettings } from './options.js';
import type { Fault, ParsedBatch } from './parser.js';

/** How often something happened, and where first. */
class Tally {
  count = 0;
  first = '';

  add(count: number, describe: () => string): void {
    if (this.count === 0 && count > 0) this.first = describe();
    this.count += count;
  }
}

/** Turns what parsers found in the files of one source into errors, rejects and warnings. */
export class ReadLog {
  readonly #warned = new Set<WarningCode>();
  readonly #unheardRejects = new Tally();
  readonly #emptyRows = new Tally();

  constructor(
    private readonly settings: TextSettings,
    private readonly context: SourceContext,
  ) {}

  readonly warn = (warning: HeadwaterWarning): void => {
    try {
      (this.settings.onWarning ?? emitWarning)(warning);
    } catch (error) {
      throw new UserCodeError('onWarning', error);
    }
  };

  hasNews(batch: ParsedBatch<unknown>): boolean {
    return batch.faults.length + batch.notices.length + batch.emptyRows.length > 0;
  }

  /** Reports a batch that starts on the given line. Returns the error that ends a read that is not lenient. */
  async report(batch: ParsedBatch<unknown>, path: string, firstLine: number): Promise<DataError | undefined> {
    for (const { code, line, message } of batch.notices) {
      if (this.#warned.has(code)) continue;
      this.#warned.add(code);
      this.warn(new HeadwaterWarning(code, `${path}:${firstLine + line}: ${message}`));
    }
    this.#emptyRows.add(batch.emptyRows.length, () => `${path}:${firstLine + batch.emptyRows[0]!}`);
    for (const fault of batch.faults) {
      const at = { path, line: firstLine + fault.line, column: fault.column };
      if (this.settings.lenient) await this.#reject(fault, at);
      else
        return new DataError(
          fault.code,
          at,
          `${fault.reason} To skip bad records, set lenient: true.`,
          fault,
        );
    }
    return undefined;
  }

  /** Gives the warnings that count things. */
  finish(): void {
    const [rejects, empty] = [this.#unheardRejects, this.#emptyRows];
    if (rejects.count > 0) {
      const message = `Skipped ${counted(rejects.count, 'bad record')}; onReject shows each. The first is at ${rejects.first}`;
      this.warn(new HeadwaterWarning('ROWS_REJECTED', message));
    }
    if (empty.count > 0) {
      const message = `Skipped ${counted(empty.count, 'row')} of empty cells. The first is at ${empty.first}.`;
      this.warn(new HeadwaterWarning('LINES_SKIPPED', message));
    }
  }

  async #reject({ code, text, reason }: Fault, at: DataLocation): Promise<void> {
    const { onReject } = this.settings;
    const { counters, signal } = this.context;
    counters.rejected++;
    if (!onReject) return this.#unheardRejects.add(1, () => new DataError(code, at, reason).message);
    signal.throwIfAborted();
    try {
      const result = onReject({ ...at, text, reason, code });
      if (result instanceof Promise) await orAbort(result, signal);
    } catch (error) {
      throw new UserCodeError('onReject', error);
    }
  }
}
