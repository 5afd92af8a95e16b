import {
  type FileInputFormat,
  HeadwaterError,
  type OpenSource,
  type OptionRule,
  OptionRules,
  type Source,
  type SourceOpenContext,
} from '../../index.js';
import { HttpService } from './http-service.js';
import { checkReceiver, type HttpReceiverOptions } from './options.js';
import { Receiver } from './receiver.js';

const OWNER = 'HttpReceiverSource';

const matching = (expected: string, pattern: RegExp): OptionRule => ({
  expected,
  test: (value) => typeof value === 'string' && pattern.test(value),
});

/**
 * Takes POST requests, and reads each body as a file of its own, whole or not at all. With checkpoints it answers when
 * one covers the records, so a client that repeats what was not answered gets them in at least once.
 *
 * @example
 * ```ts
 * env.addSource(new HttpReceiverSource(new JsonLinesInputFormat(), { port: 7070 }));
 * ```
 */
export class HttpReceiverSource<T> implements Source<T> {
  /** Another request can always come. */
  readonly isBounded: boolean = false;
  /** One subtask has the port. */
  readonly isParallel: boolean = false;
  readonly #format: FileInputFormat<T>;
  readonly #options: HttpReceiverOptions;

  /** Checks the arguments. Nothing listens before a job runs. */
  constructor(format: FileInputFormat<T>, options: HttpReceiverOptions) {
    const rules = {
      path: matching('a path such as /trips, as it stands in a URL', /^\/[!"$->@-~]*$/),
      maxBodyBytes: OptionRules.integer(1),
      answerWhen: OptionRules.oneOf('checkpointed', 'received'),
    };
    checkReceiver(OWNER, format, options, rules, {
      token: matching('a string of ASCII without spaces', /^[!-~]+$/),
    });
    this.#format = format;
    this.#options = { ...options };
  }

  /** Called by the job. */
  open(context: SourceOpenContext): Promise<OpenSource<T>> {
    const { answerWhen = context.isCheckpointed ? 'checkpointed' : 'received' } = this.#options;
    if (answerWhen === 'checkpointed' && !context.isCheckpointed)
      throw new HeadwaterError(
        'INVALID_JOB',
        `${OWNER} is to answer after a checkpoint, and the job takes none. Call env.enableCheckpointing().`,
      );
    const options = { ...this.#options, answerWhen };
    return Receiver.open(
      OWNER,
      this.#format,
      options,
      context,
      (receiver) => new HttpService(receiver, options),
    );
  }
}
