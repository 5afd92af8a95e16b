import type { Configuration } from '../../configuration.js';
import { checkOptions, type Rule } from '../../options.js';
import { detachedContext, type SourceOpenContext } from '../../plan/source.js';
import { FileInputFormat, type InputFile, OPEN } from '../file-input-format.js';
import type { FileReading } from '../file-reading.js';
import {
  OTHER_TEXT_NAMES,
  TEXT_RULES,
  type TextFormatOptions,
  type TextSettings,
  toTextSettings,
  withRecordLimit,
} from './options.js';
import type { TextSyntax } from './parser.js';
import { TextReading } from './text-reading.js';

/** @internal */
export const TEXT_SETTINGS: unique symbol = Symbol('text settings');
/** @internal */
export const SYNTAX: unique symbol = Symbol('syntax');

/**
 * The options that a format has beyond those of every text format.
 * @internal
 */
export interface MoreOptions {
  readonly rules: Readonly<Record<string, Rule>>;
  readonly otherNames?: Readonly<Record<string, string>>;
}

/** Lets the `read` of a subclass that calls `super.read` count its rejects and warnings with its job's. */
const jobReadings = new WeakMap<InputFile, TextReading<unknown>>();

/**
 * Whether a format's records come from its syntax alone, so that reading can start at any one of them.
 * @internal
 */
export function readsByRecord(format: unknown): boolean {
  return format instanceof TextFileFormat && format.read === TextFileFormat.prototype.read;
}

/** The formats whose records end at a line delimiter. Their large files can be divided among subtasks. */
export abstract class TextFileFormat<T> extends FileInputFormat<T> {
  /** @internal */
  readonly [TEXT_SETTINGS]: TextSettings;

  /** Checks and keeps the options. */
  constructor(options?: TextFormatOptions);
  /** @internal */
  constructor(options: TextFormatOptions | undefined, more: MoreOptions);
  constructor(options: TextFormatOptions = {}, more?: MoreOptions) {
    const rules = { ...TEXT_RULES, ...more?.rules };
    checkOptions(new.target.name, options, rules, { ...OTHER_TEXT_NAMES, ...more?.otherNames });
    const { recursive, pathFilter, splitSize, onWarning } = options;
    super({ recursive, pathFilter, splitSize, onWarning });
    this[TEXT_SETTINGS] = toTextSettings(options);
  }

  /** Yields the records of one whole file, in arrays. Jobs call it only if a subclass overrides it. */
  async *read(bytes: AsyncIterable<Buffer>, file: InputFile): AsyncIterable<T[]> {
    const ofJob = jobReadings.get(file) as TextReading<T> | undefined;
    const reading = ofJob ?? (await this.#open(detachedContext()));
    const reader = reading.createReader({ path: file.path, size: undefined, read: () => bytes }, undefined);
    try {
      for (let rows = await reader.read(); rows; rows = await reader.read())
        if (rows.length > 0) yield rows as T[];
    } finally {
      await reader.close();
      if (!ofJob) reading.close();
    }
  }

  /** @internal */
  override async [OPEN](context: SourceOpenContext): Promise<FileReading<T>> {
    const reading = await this.#open(context);
    if (this.read === TextFileFormat.prototype.read) return reading;
    const wholeFiles = await super[OPEN](context, (file) => jobReadings.set(file, reading));
    return {
      ...wholeFiles,
      takesAnyBytes: false,
      warnSoFar: () => reading.warnSoFar(),
      close: () => reading.close(),
    };
  }

  /** @internal */
  protected abstract [SYNTAX](
    settings: TextSettings,
    parameters: Configuration,
  ): TextSyntax<T> | Promise<TextSyntax<T>>;

  async #open(context: SourceOpenContext): Promise<TextReading<T>> {
    const settings = withRecordLimit(this[TEXT_SETTINGS], context.recordLimit);
    return new TextReading(await this[SYNTAX](settings, context.parameters), settings, context);
  }
}
