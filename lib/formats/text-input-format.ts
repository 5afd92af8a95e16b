import { DECODER, DecodedInputFormat } from './delimited-input-format.js';
import { StringValue } from './string-value.js';
import type { TextDecoding } from './text/line-parser.js';

/** Reads each line as a string, blank ones too. Bytes that are not valid become U+FFFD, with one warning. */
export class TextInputFormat extends DecodedInputFormat<string> {
  /** @internal */
  protected [DECODER](): TextDecoding<string> {
    return { fromText: (text) => text, badBytes: 'replace' };
  }
}

/** As `TextInputFormat`, with each line in a `StringValue` of its own. */
export class TextValueInputFormat extends DecodedInputFormat<StringValue> {
  /** @internal */
  protected [DECODER](): TextDecoding<StringValue> {
    return { fromText: (text) => new StringValue(text), badBytes: 'replace' };
  }
}
