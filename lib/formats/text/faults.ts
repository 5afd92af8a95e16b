import { show } from '../../errors.js';
import type { Fault } from './parser.js';

const SHOWN_BYTES = 1024;

export function tooLarge(bytes: Buffer, start: number, limit: number, line: number, advice: string): Fault {
  const text = bytes.toString('utf8', start, start + Math.min(limit, SHOWN_BYTES));
  const reason = `the record that starts ${show(text)} is longer than ${limit} bytes. ${advice}`;
  return { code: 'RECORD_TOO_LARGE', line, text, reason };
}

export const RAISE_THE_LIMIT: string = 'Check lineDelimiter, or raise maxRecordBytes.';

/** The text around the first character that could not be decoded. */
export function describeBadBytes(text: string): string {
  const excerpt = text.slice(Math.max(0, text.indexOf('\uFFFD') - 30));
  return `${show(excerpt)} holds bytes that are not valid in the file's charset`;
}

export const SET_THE_CHARSET: string = "Set charset to the one it was saved in, such as 'windows-1252'.";

export function badEncoding(text: string, line: number): Fault {
  return { code: 'BAD_ENCODING', line, text, reason: `${describeBadBytes(text)}. ${SET_THE_CHARSET}` };
}
