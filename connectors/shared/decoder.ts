import {
  type DeserializationSchema,
  HeadwaterError,
  type RejectedRecord,
  UserCodeError,
} from '../../index.js';
import type { MessageSchema, Rejection, RejectOptions } from './options.js';
import { type Describer, Rejects } from './rejects.js';

export type Schema<T, Message> = DeserializationSchema<T> | MessageSchema<T, Message>;

/** What some messages have given. */
export interface Decoded<T> {
  readonly records: T[];
  /** For each record, the index of its message. */
  readonly origins: number[];
  /** The indexes of the messages that `lenient` has skipped. */
  readonly skipped: number[];
  readonly rejects: readonly RejectedRecord[];
  /** How many messages were looked at: all, unless one has marked the end. */
  readonly count: number;
  readonly hasEnded: boolean;
}

export interface Reading<Message> extends Describer<Message> {
  /** Throws for a message that no schema can be given. */
  check?(message: Message): void;
  /** Says what a message lacks whose body is absent. */
  readonly noBody?: string;
}

export function readsMessages<T, Message>(schema: Schema<T, Message>): schema is MessageSchema<T, Message> {
  return typeof (schema as MessageSchema<T, Message> | undefined)?.deserializeRecord === 'function';
}

export function refusePromise<T>(owner: string, result: T): T {
  if (!(result instanceof Promise)) return result;
  result.catch(() => {});
  throw new HeadwaterError(
    'INVALID_JOB',
    `The schema of ${owner} gave a promise. Do what has to wait in mapAsync.`,
  );
}

export function marksEnd<T>(schema: { isEndOfStream?(record: T): boolean }, record: T): boolean {
  try {
    return schema.isEndOfStream?.(record) ?? false;
  } catch (error) {
    throw new UserCodeError('isEndOfStream', error);
  }
}

/** Applies a source's schema for all its readers on one thread. */
export class Decoder<T, Message> {
  readonly #rejects: Rejects<Message>;

  constructor(
    private readonly owner: string,
    private readonly schema: Schema<T, Message>,
    private readonly reading: Reading<Message>,
    options: RejectOptions<Message>,
  ) {
    this.#rejects = new Rejects(reading, options);
  }

  /** `isWanted` is asked about each message in turn, and can leave it out. */
  async decode(messages: readonly Message[], isWanted?: (message: Message) => boolean): Promise<Decoded<T>> {
    const [records, origins, skipped]: [T[], number[], number[]] = [[], [], []];
    const rejected: (Message & Rejection)[] = [];
    let [count, hasEnded] = [0, false];
    for (; count < messages.length && !hasEnded; count++) {
      const message = messages[count]!;
      if (isWanted && !isWanted(message)) continue;
      let record: T | undefined;
      try {
        record = this.#apply(message);
      } catch (cause) {
        rejected.push(this.#rejects.reject(message, cause));
        skipped.push(count);
      }
      if (record === undefined) continue;
      hasEnded = marksEnd<T>(this.schema, refusePromise(this.owner, record));
      if (hasEnded) continue;
      records.push(record);
      origins.push(count);
    }
    const rejects = rejected.length > 0 ? await this.#rejects.report(rejected) : [];
    return { records, origins, skipped, rejects, count, hasEnded };
  }

  close(): void {
    this.#rejects.warn();
  }

  #apply(message: Message): T | undefined {
    const { schema, reading } = this;
    reading.check?.(message);
    if (readsMessages(schema)) return schema.deserializeRecord(message);
    const body = reading.bodyOf(message);
    if (body) return schema.deserialize(body);
    throw new Error(`${reading.noBody} A schema with deserializeRecord can read it.`);
  }
}
