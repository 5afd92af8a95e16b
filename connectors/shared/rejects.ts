import { HeadwaterError, type RejectedRecord, UserCodeError } from '../../index.js';
import { warn } from './errors.js';
import { reasonOf } from './messages.js';
import type { Rejection, RejectOptions } from './options.js';

const SHOWN_BYTES = 800;

/** How a connector speaks of a message. */
export interface Describer<Message> {
  /** Completes "The schema cannot read …". */
  whereIs(message: Message): string;
  /** What stands for a file and a line where the job shows its rejects. */
  locate(message: Message): Pick<RejectedRecord, 'path' | 'line'>;
  bodyOf(message: Message): Buffer | null | undefined;
}

/** Accounts for the messages of one source that its schema cannot read. */
export class Rejects<Message> {
  #unheard = { count: 0, reported: 0, first: '' };

  constructor(
    private readonly describer: Describer<Message>,
    private readonly options: RejectOptions<Message>,
  ) {}

  /** Throws unless the source is lenient. */
  reject(message: Message, cause: unknown): Message & Rejection {
    const [code, reason] = [cause instanceof HeadwaterError ? cause.code : 'BAD_VALUE', reasonOf(cause)];
    if (this.options.lenient) return { ...message, reason, code, cause };
    throw new HeadwaterError(
      code,
      `The schema cannot read ${this.describer.whereIs(message)}: ${reason} To skip such records, pass { lenient: true }.`,
      { cause },
    );
  }

  /** Tells the user of skipped messages, and gives them as the job counts them. */
  async report(rejects: readonly (Message & Rejection)[]): Promise<RejectedRecord[]> {
    const { describer } = this;
    const { onReject } = this.options;
    try {
      if (onReject) for (const rejected of rejects) await onReject(rejected);
    } catch (error) {
      throw new UserCodeError('onReject', error);
    }
    if (!onReject) {
      this.#unheard.first ||= `${describer.whereIs(rejects[0]!)}: ${rejects[0]!.reason}`;
      if ((this.#unheard.count += rejects.length) >= 10 * this.#unheard.reported) this.warn();
    }
    return rejects.map((rejected) => ({
      ...describer.locate(rejected),
      text: describer.bodyOf(rejected)?.toString('utf8', 0, SHOWN_BYTES) ?? '',
      reason: rejected.reason,
      code: rejected.code,
    }));
  }

  /** Gives the count, if it has grown since it was given last. */
  warn(): void {
    const { count, reported, first } = this.#unheard;
    if (count === reported) return;
    this.#unheard.reported = count;
    warn(
      'ROWS_REJECTED',
      `Skipped ${count} bad record${count === 1 ? '' : 's'}; onReject shows each. The first is at ${first}`,
    );
  }
}
