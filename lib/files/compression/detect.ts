// Tells the codec from the first bytes, and waits for no byte that cannot change the answer.

import { isUtf8 } from 'node:buffer';
import type { ByteReader } from '../byte-reader.js';
import type { Codec } from './codec.js';

const CODECS_BY_ENDING: Readonly<Record<string, Codec>> = {
  gz: 'gzip',
  gzip: 'gzip',
  deflate: 'deflate',
  bz2: 'bzip2',
  xz: 'xz',
  zst: 'zstd',
};

/** In Latin-1. bzip2's include the first marker, because "BZh9" alone could be text. */
const MAGICS: readonly (readonly [Codec, string])[] = [
  ['gzip', '\x1f\x8b\x08'],
  ['xz', '\xfd7zXZ\0'],
  ['zstd', '\x28\xb5\x2f\xfd'],
  // The skippable frame with which pzstd starts.
  ['zstd', '\x50\x2a\x4d\x18\x04\0\0\0'],
  ...[...'123456789'].flatMap((level) => [
    ['bzip2', `BZh${level}1AY&SY`] as const,
    ['bzip2', `BZh${level}\x17rE8P\x90`] as const,
  ]),
];
const LONGEST_MAGIC = 10;

/** The first byte of deflate with the usual window. */
const ZLIB_START = 0x78;
const FIRST_BYTES = new Set([ZLIB_START, ...MAGICS.map(([, magic]) => magic.charCodeAt(0))]);

/** No more than this is looked at. */
export const SNIFFED_BYTES = 512;

type Verdict = Codec | 'none' | 'too few bytes';

export function codecByName(path: string): Codec | undefined {
  const ending = path.slice(path.lastIndexOf('.') + 1).toLowerCase();
  return path.includes('.') && Object.hasOwn(CODECS_BY_ENDING, ending) ? CODECS_BY_ENDING[ending] : undefined;
}

/** Whether the bytes start as the codec's do, as far as they go. */
export function couldStart(codec: Codec, head: Buffer): boolean {
  if (codec === 'deflate') return (head[0]! & 0x8f) === 8 && (head.length < 2 || hasZlibCheck(head));
  if (codec === 'zstd' && head.length >= 4 && head.readUInt32LE() >>> 4 === 0x184d2a5) return true;
  const start = head.toString('latin1', 0, codec === 'bzip2' ? 3 : 4);
  return MAGICS.some(([owner, magic]) => owner === codec && magic.startsWith(start.slice(0, magic.length)));
}

function hasZlibCheck(head: Buffer): boolean {
  return head.readUInt16BE() % 31 === 0;
}

function byMagic(head: Buffer): Verdict {
  const start = head.toString('latin1', 0, LONGEST_MAGIC);
  const match = MAGICS.find(([, magic]) => start.startsWith(magic));
  return match?.[0] ?? (MAGICS.some(([, magic]) => magic.startsWith(start)) ? 'too few bytes' : 'none');
}

/** Not counting white space, the escape of coloured logs, or the separator of Hive's tables. */
function hasControlBytes(bytes: Buffer): boolean {
  return bytes.some((byte) => byte < 0x20 && ![0x01, 0x09, 0x0a, 0x0d, 0x1b].includes(byte));
}

/** Deflate's header is two bytes, which text such as "x^2" has too. So the bytes must also inflate. */
async function byInflating(head: Buffer, isAll: boolean): Promise<Verdict> {
  if (head.length < 2) return 'too few bytes';
  if (!hasZlibCheck(head)) return 'none';
  const { inflateSync } = await import('node:zlib');
  try {
    inflateSync(head);
    return 'deflate';
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code !== 'Z_BUF_ERROR') return message === 'incorrect data check' ? 'deflate' : 'none';
  }
  const isBinary = hasControlBytes(head);
  if (isAll || head.length >= SNIFFED_BYTES) return isBinary ? 'deflate' : 'none';
  const isText = !isBinary && isUtf8(head) && (head.includes('\n') || head.length >= 8);
  return isText ? 'none' : 'too few bytes';
}

/** The codec that the next bytes show, whatever their name. It consumes none of them. */
export async function codecByContent(bytes: ByteReader): Promise<Codec | undefined> {
  for (let wanted = 1; ;) {
    const peeked = await bytes.peek(wanted);
    if (!FIRST_BYTES.has(peeked[0]!)) return undefined;
    const head = peeked.subarray(0, SNIFFED_BYTES);
    const verdict = head[0] === ZLIB_START ? await byInflating(head, bytes.hasEnded) : byMagic(head);
    if (verdict !== 'too few bytes') return verdict === 'none' ? undefined : verdict;
    if (bytes.hasEnded) return undefined;
    wanted = head.length + 1;
  }
}
