// The Kinesis Producer Library packs records into one: a mark, a Protocol Buffers message, and the MD5 of that message.
import { createHash } from 'node:crypto';
import type { KinesisRecord } from './options.js';

const MARK = 0xf3899ac2;
const [MARK_BYTES, DIGEST_BYTES] = [4, 16];
/** The numbers of the fields: two of the whole message, and two of each record in it. */
const [KEYS, RECORDS, KEY_INDEX, DATA] = [1, 3, 1, 3];
const [VARINT, LENGTH_DELIMITED] = [0, 2];

function fieldsOf(bytes: Buffer): [number: number, value: number | Buffer][] {
  const fields: [number, number | Buffer][] = [];
  let at = 0;
  function varint(): number {
    for (let value = 0, scale = 1; ; scale *= 128) {
      const byte = bytes.readUInt8(at++);
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
  }
  while (at < bytes.length) {
    const [tag, value] = [varint(), varint()];
    if (tag % 8 === VARINT) fields.push([tag >> 3, value]);
    else if (tag % 8 === LENGTH_DELIMITED && at + value <= bytes.length)
      fields.push([tag >> 3, bytes.subarray(at, (at += value))]);
    else throw new RangeError('It is no message of that library.');
  }
  return fields;
}

/** The records that a record holds. One that only looks packed stands for itself, as it does for Amazon's own readers. */
export function unpack(record: KinesisRecord): KinesisRecord[] {
  const { data } = record;
  if (data.length <= MARK_BYTES + DIGEST_BYTES || data.readUInt32BE(0) !== MARK) return [record];
  const message = data.subarray(MARK_BYTES, -DIGEST_BYTES);
  if (!createHash('md5').update(message).digest().equals(data.subarray(-DIGEST_BYTES))) return [record];
  try {
    const fields = fieldsOf(message);
    const all = (wanted: number): Buffer[] =>
      fields.flatMap(([number, value]) => (number === wanted ? [value as Buffer] : []));
    const keys = all(KEYS).map(String);
    return all(RECORDS).map((bytes) => {
      const parts = new Map(fieldsOf(bytes));
      const [partitionKey, data] = [keys[parts.get(KEY_INDEX) as number], parts.get(DATA)];
      if (partitionKey === undefined || !Buffer.isBuffer(data))
        throw new RangeError('A record lacks its key or its data.');
      return { ...record, partitionKey, data };
    });
  } catch {
    return [record];
  }
}
