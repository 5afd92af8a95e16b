import { isUtf8 } from 'node:buffer';
import { decodeStrictly, windows1252ToUtf8 } from './transcoder.js';
import { looksWestern } from './western.js';

/** The code pages that are considered: by the names that jschardet takes, and by those that we give. */
const CODE_PAGES: ReadonlyMap<string, string> = new Map([
  ...[1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257].map(
    (page) => [`windows-${page}`, `windows-${page}`] as const,
  ),
  ...['koi8-r', 'ibm866', 'cp850', 'macroman', 'iso-8859-2', 'big5', 'euc-jp', 'gb18030'].map(
    (name) => [name, name] as const,
  ),
  ['cp874', 'windows-874'],
  ['cp932', 'shift_jis'],
  ['cp949', 'euc-kr'],
]);
const LATIN = [
  'windows-1250',
  'windows-1252',
  'windows-1254',
  'windows-1257',
  'cp850',
  'macroman',
  'iso-8859-2',
];
const MULTI_BYTE = ['big5', 'euc-jp', 'gb18030', 'shift_jis', 'euc-kr'];

/** A verdict is clear with this many bytes beyond ASCII, this score, and this lead over any other reading. */
const CLEAR_BYTES = 8;
const CLEAR_SCORE = 0.08;
const CLEAR_LEAD = 1.5;
/** Below this score, the ranking of single-byte code pages is noise. */
const LEAST_SCORE = 0.02;
const MOST_WORD_BYTES = 4096;

export interface CharsetGuess {
  readonly charset: string;
  readonly isClear: boolean;
}

const VALID_SEQUENCE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/g;

export function countHighBytes(bytes: Buffer): number {
  return bytes.toString('latin1').replace(/[\0-\x7f]+/g, '').length;
}

/** Whether a sample is UTF-8, perhaps with stray bytes. A code page forms valid sequences only by chance. */
export function isMostlyUtf8(sample: Buffer): boolean {
  if (isUtf8(sample)) return true;
  // Only whole runs count, since chance rarely lasts for a word.
  const runs = sample.toString('latin1').match(/[\x80-\xff]+/g) ?? [];
  return 2 * runs.filter((run) => run.replace(VALID_SEQUENCE, '') === '').length >= runs.length;
}

/** The distinct words that hold bytes beyond ASCII. The numbers and codes of a table would drown them. */
function telltaleWords(sample: Buffer): Buffer {
  const words = new Set<string>();
  let length = 0;
  // No multi-byte code page uses a byte below 0x40 in its two-byte characters.
  for (const word of sample.toString('latin1').split(/[\0-\x3f]+/)) {
    if (length > MOST_WORD_BYTES) break;
    if (!/[\x80-\xff]/.test(word) || words.has(word)) continue;
    words.add(word);
    length += word.length;
  }
  return Buffer.from([...words].join(' '), 'latin1');
}

/** Latin scripts mix their few letters beyond ASCII with ASCII ones, and other alphabets make whole words of them. */
function suitsScript(charset: string, words: Buffer): boolean {
  if (MULTI_BYTE.includes(charset)) return true;
  const inRuns =
    words
      .toString('latin1')
      .match(/[\x80-\xff]{3,}/g)
      ?.join('').length ?? 0;
  return LATIN.includes(charset) === 2 * inRuns < countHighBytes(words);
}

/** The likeliest code page of bytes that are not UTF-8. It always decodes them. */
export async function guessCharset(sample: Buffer): Promise<CharsetGuess> {
  const words = telltaleWords(sample);
  if (looksWestern(windows1252ToUtf8(words).toString())) return { charset: 'windows-1252', isClear: true };

  const { detectAll } = await import('jschardet');
  const readings: { charset: string; text: string; score: number }[] = [];
  const ranking = detectAll(words, { detectEncodings: [...CODE_PAGES.keys()], minimumThreshold: 0 });
  for (const { encoding, confidence: score } of ranking) {
    const charset = CODE_PAGES.get(encoding?.toLowerCase() ?? '');
    const text = charset && suitsScript(charset, words) && (await decodeStrictly(words, charset));
    if (charset && text && readings[0]?.text !== text) readings.push({ charset, text, score });
    if (readings.length === 2) break;
  }
  const [best, second] = readings;
  if (!best || (best.score < LEAST_SCORE && !MULTI_BYTE.includes(best.charset))) {
    return { charset: 'windows-1252', isClear: false };
  }
  const isClear =
    countHighBytes(words) >= CLEAR_BYTES &&
    best.score >= Math.max(CLEAR_SCORE, CLEAR_LEAD * (second?.score ?? 0));
  return { charset: best.charset, isClear };
}
