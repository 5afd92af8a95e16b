// Hadoop's variable-length integers. A first byte from -112 up is the value itself. A lower one gives the sign
// and the number of big-endian bytes that follow, which hold the complement of a negative value.

const LEAST_LITERAL = -112;
const LEAST_POSITIVE_PREFIX = -120;

/** The length of the whole number, its first byte included. */
export function vIntSize(bytes: Buffer, at: number): number {
  const first = bytes.readInt8(at);
  if (first >= LEAST_LITERAL) return 1;
  return 1 + (first >= LEAST_POSITIVE_PREFIX ? LEAST_LITERAL : LEAST_POSITIVE_PREFIX) - first;
}

/** Exact within the safe integers. */
export function vIntAt(bytes: Buffer, at: number): number {
  const first = bytes.readInt8(at);
  if (first >= LEAST_LITERAL) return first;
  const end = at + vIntSize(bytes, at);
  let magnitude = 0;
  for (let next = at + 1; next < end; next++) magnitude = magnitude * 256 + bytes[next]!;
  return first >= LEAST_POSITIVE_PREFIX ? magnitude : -1 - magnitude;
}

export function vLongAt(bytes: Buffer, at: number): bigint {
  const nearest = vIntAt(bytes, at);
  if (Number.isSafeInteger(nearest)) return BigInt(nearest);
  const magnitude = BigInt(`0x${bytes.toString('hex', at + 1, at + vIntSize(bytes, at))}`);
  return BigInt.asIntN(64, nearest < 0 ? ~magnitude : magnitude);
}

export function isInt(value: number): boolean {
  return value === (value | 0);
}
