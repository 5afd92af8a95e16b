import { type Duration, OptionRules } from '../../index.js';
import { millisecondsOf } from '../shared/durations.js';
import { quoted } from '../shared/messages.js';
import { bufferOf, Unfit } from '../shared/unfit.js';

/** What Redis can hold. Numbers and booleans are written as their text, and a `Date` in ISO 8601. */
export type RedisValue = string | number | bigint | boolean | Date | Uint8Array;

/** One write. With `ttl`, its key expires after that time. Fields that are `null` or `undefined` are left out. */
export type RedisCommand =
  | {
      readonly command: 'SET' | 'LPUSH' | 'RPUSH' | 'SADD';
      readonly key: RedisValue;
      readonly value: RedisValue;
      readonly ttl?: Duration | undefined;
    }
  | {
      readonly command: 'ZADD';
      readonly key: RedisValue;
      readonly value: RedisValue;
      readonly score: number;
      readonly ttl?: Duration | undefined;
    }
  | {
      readonly command: 'HSET';
      readonly key: RedisValue;
      readonly fields: object;
      readonly ttl?: Duration | undefined;
    }
  | {
      readonly command: 'XADD';
      readonly key: RedisValue;
      readonly fields: object;
      /** Trims the stream to about this many entries. */
      readonly maxLength?: number | undefined;
      readonly ttl?: Duration | undefined;
    }
  | { readonly command: 'PUBLISH'; readonly channel: RedisValue; readonly value: RedisValue };

/**
 * A command's name in lower case, and its arguments.
 * @internal
 */
export type Call = [string, ...(string | Buffer)[]];

const CALL_NAMES = { SET: 'set', LPUSH: 'lpush', RPUSH: 'rpush', SADD: 'sadd' } as const;

const PARTS = new Map<unknown, readonly string[]>([
  ...Object.keys(CALL_NAMES).map((name) => [name, ['command', 'key', 'value', 'ttl']] as const),
  ['ZADD', ['command', 'key', 'value', 'score', 'ttl']],
  ['HSET', ['command', 'key', 'fields', 'ttl']],
  ['XADD', ['command', 'key', 'fields', 'maxLength', 'ttl']],
  ['PUBLISH', ['command', 'channel', 'value']],
]);

/** ioredis would write null as an empty string, an object as "[object Object]", and an array as several arguments. */
function textOf(subject: string, value: unknown): string | Buffer {
  if (typeof value === 'string') return value;
  if (typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean')
    return String(value);
  if (value instanceof Uint8Array) return bufferOf(value);
  if (value instanceof Date && !Number.isNaN(value.getTime())) return value.toISOString();
  throw Unfit.because(subject, 'a string, a number, a boolean, a Date or bytes', value);
}

function withFields(call: Call, fields: object): Call {
  const start = call.length;
  const entries =
    fields instanceof Map ? fields : OptionRules.object.test(fields) ? Object.entries(fields) : [];
  for (const [name, value] of entries as Iterable<[unknown, unknown]>) {
    if (value === null || value === undefined) continue;
    const subject = typeof value === 'object' ? `The field ${quoted(String(name))}` : 'A field';
    call.push(textOf('The name of a field', name), textOf(subject, value));
  }
  if (call.length > start) return call;
  throw Unfit.because('The fields', 'an object with at least one value', fields);
}

function callOf(given: RedisCommand): Call {
  if (given.command === 'PUBLISH')
    return ['publish', textOf('The channel', given.channel), textOf('The value', given.value)];
  const key = textOf('The key', given.key);
  switch (given.command) {
    case 'HSET':
      return withFields(['hset', key], given.fields);
    case 'XADD': {
      const { maxLength, fields } = given;
      if (maxLength === undefined) return withFields(['xadd', key, '*'], fields);
      if (!Number.isSafeInteger(maxLength) || maxLength < 1)
        throw Unfit.because('The maxLength', 'a whole number of at least 1', maxLength);
      return withFields(['xadd', key, 'MAXLEN', '~', String(maxLength), '*'], fields);
    }
    case 'ZADD':
      if (typeof given.score !== 'number' || Number.isNaN(given.score))
        throw Unfit.because('The score', 'a number', given.score);
      return ['zadd', key, String(given.score), textOf('The value', given.value)];
    default:
      return [CALL_NAMES[given.command], key, textOf('The value', given.value)];
  }
}

/**
 * The calls that carry out a command.
 * @internal
 */
export function callsOf(given: RedisCommand): Call[] {
  const parts = PARTS.get(given?.command);
  if (!parts)
    throw Unfit.because(
      'What toCommand gives',
      `an object whose command is one of ${[...PARTS.keys()].join(', ')}`,
      given,
    );
  for (const part in given) {
    if (!parts.includes(part) && given[part as keyof RedisCommand] !== undefined)
      throw new Unfit(`${given.command} takes ${parts.slice(1).join(', ')}, and no ${quoted(part)}.`);
  }
  const call = callOf(given);
  const { ttl } = given as { ttl?: Duration };
  if (ttl === undefined) return [call];
  const milliseconds = OptionRules.duration.test(ttl) ? Math.ceil(millisecondsOf(ttl)) : 0;
  if (!Number.isSafeInteger(milliseconds) || milliseconds < 1)
    throw Unfit.because('The ttl', 'a time above zero', ttl);
  if (given.command === 'SET') return [[...call, 'PX', String(milliseconds)]];
  return [call, ['pexpire', call[1]!, String(milliseconds)]];
}
