import { DECODER, DecodedInputFormat } from './delimited-input-format.js';
import type { TextDecoding } from './text/line-parser.js';
import type { TextFormatOptions } from './text/options.js';
import type { TextSettings } from './text/options.js';
import type { TextSyntax } from './text/parser.js';
import { SYNTAX } from './text/text-file-format.js';
import { createConverter, prepareConverters } from './values/converter.js';
import {
  toValueSpec,
  toValueSpelling,
  VALUE_RULES,
  type ValueSpec,
  type ValueSpelling,
} from './values/spec.js';
import type { ValueOf, ValueOptions, ValueType } from './values/types.js';

/** Options of `PrimitiveInputFormat`. */
export interface PrimitiveOptions extends TextFormatOptions, ValueOptions {}

/** Reads each record as a single value, by the rules of an unquoted CSV cell. */
export class PrimitiveInputFormat<const Type extends ValueType> extends DecodedInputFormat<ValueOf<Type>> {
  readonly #spec: ValueSpec;
  readonly #spelling: ValueSpelling;

  /** Takes the type of the values, and either options or just the `lineDelimiter` between values. */
  constructor(type: Type, options: PrimitiveOptions | string = {}) {
    const all = typeof options === 'string' ? { lineDelimiter: options } : options;
    super(all, { rules: VALUE_RULES });
    this.#spec = toValueSpec('The type of PrimitiveInputFormat', type, all);
    this.#spelling = toValueSpelling(all);
  }

  /** @internal */
  protected [DECODER](): TextDecoding<ValueOf<Type>> {
    const convert = createConverter(this.#spec, this.#spelling);
    return { fromText: (text) => convert(text, false) as ValueOf<Type>, badBytes: 'refuse' };
  }

  /** @internal */
  protected override async [SYNTAX](settings: TextSettings): Promise<TextSyntax<ValueOf<Type>>> {
    await prepareConverters([this.#spec]);
    return super[SYNTAX](settings);
  }
}
