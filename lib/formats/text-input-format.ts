import { types } from 'node:util';
import { DECODER, DecodedInputFormat } from './delimited-input-format.js';
import { StringValue } from './string-value.js';
import type { TextDecoding } from './text/line-parser.js';
import type { TextFormatOptions } from './text/options.js';

/** Options of `TextInputFormat` and `TextValueInputFormat`. */
export interface TextInputOptions extends TextFormatOptions {
  /** Matches the first line of a record. Any other line, such as one of a stack trace, is joined to the line before it. */
  readonly recordStart?: RegExp | undefined;
}

const OWN_OPTIONS = {
  rules: { recordStart: { expected: 'a regular expression, such as /^\\S/', test: types.isRegExp } },
};

/** Reads each line as a string, blank ones too. Bytes that are not valid become U+FFFD, with one warning. */
export class TextInputFormat extends DecodedInputFormat<string> {
  /** Checks and keeps the options. */
  constructor(options?: TextInputOptions) {
    super(options, OWN_OPTIONS);
  }

  /** @internal */
  protected [DECODER](): TextDecoding<string> {
    return { fromText: (text) => text, badBytes: 'replace' };
  }
}

/** As `TextInputFormat`, with each line in a `StringValue` of its own. */
export class TextValueInputFormat extends DecodedInputFormat<StringValue> {
  /** Checks and keeps the options. */
  constructor(options?: TextInputOptions) {
    super(options, OWN_OPTIONS);
  }

  /** @internal */
  protected [DECODER](): TextDecoding<StringValue> {
    return { fromText: (text) => new StringValue(text), badBytes: 'replace' };
  }
}
