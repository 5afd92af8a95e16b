import { show } from '../../../errors.js';
import { RAISE_THE_LIMIT, tooLarge } from '../../text/faults.js';
import type { Fault } from '../../text/parser.js';
import { type Binding, labelOf } from '../binding.js';
import { MAX_FIELDS, type RecordScanner, type ScannedRecord } from './scanner.js';

/** Describes a record that the scanner found to be faulty. */
export function scanFault(
  bytes: Buffer,
  record: ScannedRecord,
  { dialect, maxRecordBytes }: RecordScanner,
  line: number,
  labels: Binding['labels'],
): Fault {
  const column = labelOf(labels, record.fieldCount - 1);
  if (record.kind === 'too large') {
    if (record.fieldCount > MAX_FIELDS) {
      const { text } = tooLarge(bytes, record.start, maxRecordBytes, line, '');
      const reason = `the record that starts ${show(text)} has more than ${MAX_FIELDS} fields. Check lineDelimiter.`;
      return { code: 'RECORD_TOO_LARGE', line, text, reason };
    }
    if (!record.isInQuotes) return tooLarge(bytes, record.start, maxRecordBytes, line, RAISE_THE_LIMIT);
    const advice = 'A quote in it is still open there. Close the quote, or raise maxRecordBytes.';
    return { ...tooLarge(bytes, record.start, maxRecordBytes, line, advice), column };
  }

  const text = bytes.toString('utf8', record.start, record.end);
  const field = bytes.toString('utf8', record.lastFieldStart, record.end);
  const literal = 'or set parseQuotedStrings: false if quotes are ordinary characters in this file.';
  if (record.kind === 'unclosed quote') {
    const reason = `the quote that opens ${show(field)} is not closed at the end of a field. Close it, ${literal}`;
    return { code: 'UNCLOSED_QUOTE', line, column, text, reason };
  }
  const quote = dialect.quote!;
  let cure = `Write a quote inside quotes as ${dialect.escape ?? quote}${quote}, ${literal}`;
  if (dialect.escape === undefined && field.includes(`\\${quote}`))
    cure = "Set escape: '\\\\' to read backslash escapes.";
  else if (field.includes(`${quote}\r`))
    cure = "If CR ends the lines of this file, set lineDelimiter: '\\r'.";
  else if (!dialect.trims && field.slice(quote.length).includes(`${quote} `))
    cure += ' trim: true allows spaces after a quote.';
  const reason = `a delimiter must follow the closing quote in ${show(field)}. ${cure}`;
  return { code: 'BAD_QUOTE', line, column, text, reason };
}
