import { inspect } from 'node:util';

const SHOWN_CHARACTERS = 80;

/** Text from a record or a server, with control characters escaped so that they cannot drive a terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** A name or a value in quotes, cut short. */
export function quoted(text: string): string {
  const shown = printable(JSON.stringify(text.slice(0, SHOWN_CHARACTERS)));
  return text.length > SHOWN_CHARACTERS ? `${shown}…` : shown;
}

/** What a client's error says, as a sentence. Node's error for a name with several addresses has only members. */
export function reasonOf(error: unknown): string {
  if (error instanceof AggregateError && error.errors.length > 0) return reasonOf(error.errors.at(-1));
  const text = error instanceof Error ? error.message : String(error);
  return printable(text.replace(/\s*\n\s*/g, ' ').trim()).replace(/(?<![.!?])$/, '.');
}

/** What an error says, without the value that Node quotes when an argument is wrong: that may be a password. */
export function discreetReasonOf(error: unknown): string {
  const quotesValue = /^ERR_INVALID_ARG_/.test(String((error as { code?: unknown } | undefined)?.code));
  return quotesValue ? reasonOf(error).replace(/ Received .*/, '') : reasonOf(error);
}

/** Any value, on one line and cut short. */
export function shown(value: unknown): string {
  if (typeof value === 'string') return quoted(value);
  const limits = { breakLength: Infinity, depth: 1, maxArrayLength: 10, maxStringLength: SHOWN_CHARACTERS };
  const text = printable(inspect(value, limits));
  return text.length > 2 * SHOWN_CHARACTERS ? `${text.slice(0, 2 * SHOWN_CHARACTERS)}…` : text;
}

export function addressOf(host: string, port: number): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}
