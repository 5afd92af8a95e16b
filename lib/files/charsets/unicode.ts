import type { ByteReader } from '../byte-reader.js';

const SAMPLE_BYTES = 4096;
const LF = 0x0a;

/** Longer marks first: that of UTF-32LE starts as that of UTF-16LE does. */
const MARKS: readonly (readonly [charset: string, mark: Buffer])[] = [
  ['utf-8', Buffer.from([0xef, 0xbb, 0xbf])],
  ['utf-32le', Buffer.from([0xff, 0xfe, 0, 0])],
  ['utf-32be', Buffer.from([0, 0, 0xfe, 0xff])],
  ['utf-16le', Buffer.from([0xff, 0xfe])],
  ['utf-16be', Buffer.from([0xfe, 0xff])],
];

export async function charsetByMark(bytes: ByteReader): Promise<string | undefined> {
  const [first] = await bytes.peek(1);
  if (!MARKS.some(([, mark]) => mark[0] === first)) return undefined;
  const head = await bytes.peek(4);
  return MARKS.find(([, mark]) => mark.equals(head.subarray(0, mark.length)))?.[0];
}

/** Recognises UTF-16 without a mark by its zero bytes, which line ends, separators and digits all have. */
export async function unmarkedUtf16(bytes: ByteReader): Promise<string | undefined> {
  let head = (await bytes.peek(1)).subarray(0, SAMPLE_BYTES);
  while (head.length < SAMPLE_BYTES && !bytes.hasEnded && !head.includes(0) && !head.includes(LF)) {
    const { length } = head;
    head = (await bytes.sample(length + 1, length)).subarray(0, SAMPLE_BYTES);
    if (head.length === length) break;
  }
  if (!head.includes(0)) return undefined;
  const sample = (await bytes.sample(SAMPLE_BYTES)).subarray(0, SAMPLE_BYTES);
  const [little, big] = [asciiShare(sample, 0), asciiShare(sample, 1)];
  if (little === big) return undefined;
  return little > big ? 'utf-16le' : 'utf-16be';
}

/** The part of the 16-bit units that are ASCII, or 0 if they are not text. `low` is the place of a unit's low byte. */
function asciiShare(sample: Buffer, low: number): number {
  let ascii = 0;
  let lineEnds = 0;
  let strayLineEnds = 0;
  let others = 0;
  for (let at = 0; at + 1 < sample.length; at += 2) {
    const [lowByte, highByte] = [sample[at + low]!, sample[at + 1 - low]!];
    if (highByte === 0 && lowByte < 0x20 && !'\t\n\r\x1b'.includes(String.fromCharCode(lowByte))) return 0;
    if (highByte === 0) ascii++;
    else others++;
    if (highByte === 0 && (lowByte === LF || lowByte === 0x0d)) lineEnds++;
    else if (highByte === LF || lowByte === LF) strayLineEnds++;
  }
  if (strayLineEnds > 0 && lineEnds === 0) return 0;
  const share = ascii / (ascii + others);
  // Text with few ASCII characters must show its line ends, or UTF-8 with a stray zero byte would pass.
  return (ascii >= 2 && share >= 0.75) || (lineEnds > strayLineEnds && ascii >= 3 && share >= 0.02)
    ? share
    : 0;
}
