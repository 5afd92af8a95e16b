import { HeadwaterError } from '../errors.js';
import { hasMethod } from '../options.js';
import { StringValue } from './string-value.js';

const MAX_DEPTH = 1000;

/** A record as a line shows it: strings bare, and the rest as JSON. */
export function recordToText(record: unknown): string {
  if (typeof record === 'string' || typeof record === 'number' || record instanceof StringValue)
    return String(record);
  return recordToJson(record) ?? 'null';
}

/** As `JSON.stringify`, but a bigint gives its digits, a `Set` its items and a `Map` its entries. */
export function recordToJson(value: unknown, depth: number = 0): string | undefined {
  if (typeof value === 'bigint') return String(value);
  if (typeof value !== 'object' || value === null || isFlat(value)) return JSON.stringify(value);
  if (depth > MAX_DEPTH) {
    throw new HeadwaterError('INVALID_RECORD', 'A record that contains itself cannot be written as JSON.');
  }
  const toJson = (part: unknown): string | undefined => recordToJson(part, depth + 1);
  if (hasMethod(value, 'toJSON')) return toJson((value as { toJSON(): unknown }).toJSON());
  if (Array.isArray(value) || value instanceof Map || value instanceof Set) {
    return `[${Array.from(value as Iterable<unknown>, (item) => toJson(item) ?? 'null').join(',')}]`;
  }
  const members: string[] = [];
  for (const [name, member] of Object.entries(value)) {
    const json = toJson(member);
    if (json !== undefined) members.push(`${JSON.stringify(name)}:${json}`);
  }
  return `{${members.join(',')}}`;
}

/** Whether `JSON.stringify`, which is much faster, is sure to give the same. */
function isFlat(value: object): boolean {
  if (value instanceof Map || value instanceof Set) return false;
  for (const member of Object.values(value) as unknown[]) {
    if (typeof member === 'bigint') return false;
    if (typeof member === 'object' && member !== null && !(member instanceof Date)) return false;
  }
  return true;
}
