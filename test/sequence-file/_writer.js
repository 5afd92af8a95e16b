// Writes SequenceFiles for the tests. It shares no code with the reader.
import { deflateSync, gzipSync } from 'node:zlib';
import snappy from 'snappyjs';

export const MARKER = Buffer.from('00112233445566778899aabbccddeeff', 'hex');
export const SYNC = Buffer.concat([Buffer.alloc(4, 0xff), MARKER]);

const fixed = (length, method) => (value) => {
  const bytes = Buffer.alloc(length);
  bytes[method](value);
  return bytes;
};
export const int = fixed(4, 'writeInt32BE');

export function vint(number) {
  const value = BigInt(number);
  if (value >= -112n && value <= 127n) return Buffer.from([Number(value)]);
  const digits = [];
  for (let rest = value < 0n ? ~value : value; rest > 0n; rest >>= 8n) digits.unshift(Number(rest & 255n));
  return Buffer.from([(value < 0n ? -120 : -112) - digits.length, ...digits]);
}

const afterLength = (length, bytes) => Buffer.concat([length(bytes.length), bytes]);
export const text = (value) => afterLength(vint, Buffer.from(value));

export const ENCODERS = {
  Text: text,
  BooleanWritable: (value) => Buffer.from([Number(value)]),
  ByteWritable: fixed(1, 'writeInt8'),
  ShortWritable: fixed(2, 'writeInt16BE'),
  IntWritable: int,
  VIntWritable: vint,
  LongWritable: fixed(8, 'writeBigInt64BE'),
  VLongWritable: vint,
  FloatWritable: fixed(4, 'writeFloatBE'),
  DoubleWritable: fixed(8, 'writeDoubleBE'),
  BytesWritable: (value) => afterLength(int, value),
  NullWritable: () => Buffer.alloc(0),
};

function slices(items, length) {
  const count = Math.ceil(items.length / length);
  return Array.from({ length: count }, (_, index) => items.slice(index * length, (index + 1) * length));
}

function snappyRun(bytes) {
  const chunks = slices(bytes, 200).map((chunk) => afterLength(int, snappy.compress(chunk)));
  return Buffer.concat([int(bytes.length), ...chunks]);
}

export const CODECS = {
  DefaultCodec: deflateSync,
  DeflateCodec: deflateSync,
  GzipCodec: gzipSync,
  SnappyCodec: (bytes) => Buffer.concat(slices(bytes, 500).map(snappyRun)),
};

/** Every way in which Node can store records. */
export const LAYOUTS = [
  {},
  ...Object.keys(CODECS).flatMap((codec) => [{ codec }, { codec, hasBlocks: true }]),
];

export function nameOf({ codec, hasBlocks }) {
  return codec ? `${codec} ${hasBlocks ? 'blocks' : 'records'}` : 'uncompressed';
}

export function header(keyType, valueType, { codec, hasBlocks = false, metadata = {} } = {}) {
  return Buffer.concat([
    Buffer.from('SEQ\x06'),
    text(keyType.className),
    text(valueType.className),
    Buffer.from([Number(!!codec), Number(hasBlocks)]),
    ...(codec ? [text(`org.apache.hadoop.io.compress.${codec}`)] : []),
    int(Object.keys(metadata).length),
    ...Object.entries(metadata).flat().map(text),
    MARKER,
  ]);
}

export function record(key, value) {
  return Buffer.concat([int(key.length + value.length), int(key.length), key, value]);
}

export function block(count, storedSections) {
  return Buffer.concat([SYNC, vint(count), ...storedSections.map((section) => afterLength(vint, section))]);
}

/** The fields of a class that has no encoder here are given as bytes. */
function encoderOf({ className }) {
  return ENCODERS[className.replace('org.apache.hadoop.io.', '')] ?? Buffer.from;
}

/** The header and then each record, sync marker or block, with the number of pairs in it. */
export function framesOf(keyType, valueType, pairs, layout = {}) {
  const { codec, hasBlocks, syncEvery = 5, compress = CODECS[codec] ?? Buffer.from } = layout;
  const encoded = pairs.map(([key, value]) => [encoderOf(keyType)(key), encoderOf(valueType)(value)]);
  const frames = slices(encoded, syncEvery).flatMap((group) => {
    if (!hasBlocks) {
      const records = group.map(([key, value]) => ({ bytes: record(key, compress(value)), count: 1 }));
      return [...records, { bytes: SYNC, count: 0 }];
    }
    const sections = [0, 1].flatMap((side) => [
      Buffer.concat(group.map((pair) => vint(pair[side].length))),
      Buffer.concat(group.map((pair) => pair[side])),
    ]);
    const stored = sections.map((section) => compress(section));
    return { bytes: block(group.length, stored), count: group.length };
  });
  return [{ bytes: header(keyType, valueType, layout), count: 0 }, ...frames];
}

export function sequenceFile(keyType, valueType, pairs, layout) {
  return Buffer.concat(framesOf(keyType, valueType, pairs, layout).map(({ bytes }) => bytes));
}
