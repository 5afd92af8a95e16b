import { type Configuration, FAST_PATH } from '../../configuration.js';
import type { TextSettings } from '../text/options.js';
import type { TextSyntax } from '../text/parser.js';
import { RECORD_CLASS } from '../file-input-format.js';
import { SYNTAX, TextFileFormat } from '../text/text-file-format.js';
import { prepareConverters } from '../values/converter.js';
import { toValueSpelling } from '../values/spec.js';
import { toDialect } from './dialect.js';
import { prepareFieldSplitter } from './general/field-splitter.js';
import { loadKernel } from './kernel/kernel.js';
import { CSV_OPTIONS } from './option-rules.js';
import type { CsvOptions, CsvRow, OnlyCsvOptions } from './options.js';
import { toSchema } from './schema.js';
import { type CsvSettings, CsvSyntax } from './syntax.js';

/** The rest comes with each run. */
type OwnSettings = Omit<CsvSettings, 'text' | 'layoutRules'> & {
  readonly layoutRules: Omit<CsvSettings['layoutRules'], 'maxRecordBytes'>;
};

/**
 * Reads CSV into rows whose type follows from the options.
 *
 * @example
 * ```ts
 * const format = new CsvInputFormat({ header: true, types: { city: 'string', fare: 'double?' } });
 * env.readFile(format, 'trips.csv'); // DataSet<{ city: string; fare: number | null }>
 * ```
 */
export class CsvInputFormat<const Options extends CsvOptions = Record<never, never>> extends TextFileFormat<
  CsvRow<Options>
> {
  readonly #settings: OwnSettings;

  /** Checks the options, and throws for any that are wrong or that could swap columns in silence. */
  constructor(options?: OnlyCsvOptions<Options>) {
    super(options, CSV_OPTIONS);
    const given: CsvOptions = options ?? {};
    const { nullValues, ...numbers } = toValueSpelling(given);
    const { fieldDelimiter = given.delimiter, lineDelimiter, skipLines, decimal, thousands } = given;
    const layoutRules = {
      dialect: toDialect(given),
      numbers,
      stated: { delimiter: fieldDelimiter, lineDelimiter, skipLines, decimal, thousands },
      schema: toSchema(given),
      ignoresFirstLine: given.ignoreFirstLine ?? false,
      hasHeader: given.header ?? false,
    };
    this.#settings = { layoutRules, nullValues, onHeader: given.onHeader };
    this[RECORD_CLASS] = given.pojoType;
  }

  /** @internal */
  protected async [SYNTAX](
    text: TextSettings,
    parameters: Configuration,
  ): Promise<TextSyntax<CsvRow<Options>>> {
    const layoutRules = { ...this.#settings.layoutRules, maxRecordBytes: text.maxRecordBytes };
    const settings = { ...this.#settings, layoutRules, text };
    await prepareConverters(settings.layoutRules.schema.columns?.map(({ spec }) => spec) ?? []);
    if (settings.layoutRules.dialect.quote !== undefined) await prepareFieldSplitter();
    const kernel = parameters.getBoolean(FAST_PATH, true) ? loadKernel() : undefined;
    return new CsvSyntax(settings, kernel);
  }
}
