/** Decodes Java's form of UTF-8, which has one to three bytes for each UTF-16 unit. Undefined if malformed. */
export function decodeModifiedUtf8(bytes: Buffer): string | undefined {
  const units = Buffer.allocUnsafe(2 * bytes.length);
  let written = 0;
  for (let at = 0; at < bytes.length;) {
    const first = bytes[at++]!;
    if (first >= 0xf0 || isContinuation(first)) return undefined;
    const following = first < 0x80 ? 0 : first < 0xe0 ? 1 : 2;
    let unit = following === 0 ? first : first & (0x3f >> following);
    for (const end = at + following; at < end; at++) {
      const next = bytes[at] ?? 0;
      if (!isContinuation(next)) return undefined;
      unit = (unit << 6) | (next & 0x3f);
    }
    written = units.writeUInt16LE(unit, written);
  }
  return units.toString('utf16le', 0, written);
}

function isContinuation(byte: number): boolean {
  return (byte & 0xc0) === 0x80;
}
