// Archives and binary files that people mistake for text, each with the way to its data.

import { HeadwaterError } from '../../errors.js';

const UNPACK = 'Unpack it, and read the files inside';
const SAVE_AS_CSV = 'Save the sheet as CSV';
const CONVERT = 'Export it as CSV or JSON Lines, or read it with a FileInputFormat of your own';
const decompressWith = (command: string): string => `Decompress it with "${command}"`;

interface Container {
  readonly what: string;
  readonly cure: string;
}

/** In Latin-1. Each has a byte that text does not. */
const BY_MAGIC: readonly (readonly [magic: string, what: string, cure: string])[] = [
  ['\xd0\xcf\x11\xe0\xa1\xb1', 'an Excel workbook (xls) or another Office document', SAVE_AS_CSV],
  ['7z\xbc\xaf\x27\x1c', 'a 7z archive', UNPACK],
  ['Rar!\x1a\x07', 'a rar archive', UNPACK],
  ['PAR1\x15', 'a Parquet file', CONVERT],
  ['Obj\x01\x02\x16avro.', 'an Avro file', CONVERT],
  ['Obj\x01\x04\x16avro.', 'an Avro file', CONVERT],
  ['Obj\x01\x04\x14avro.', 'an Avro file', CONVERT],
  ['ARROW1\0\0', 'an Arrow file', CONVERT],
  ['SQLite format 3\0', 'an SQLite database', CONVERT],
  ['\x04\x22\x4d\x18', 'compressed with LZ4', decompressWith('lz4 -d')],
  ['\x89LZO\0', 'compressed with LZO', decompressWith('lzop -d')],
  ['LZIP\x01', 'compressed with lzip', decompressWith('lzip -d')],
  ['\x1f\x9d\x90', 'compressed with compress (.Z)', decompressWith('gzip -d')],
  ['\xff\x06\0\0sNaPpY', 'compressed with Snappy', 'Decompress it first'],
];
const ZIP_MAGICS = ['PK\x03\x04', 'PK\x05\x06', 'PK\x07\x08'];
const FIRST_BYTES = new Set([...BY_MAGIC.map(([magic]) => magic), 'PK'].map((magic) => magic.charCodeAt(0)));

const TAR_MAGIC_AT = 257;
const TAR_MAGICS = ['ustar\x0000', 'ustar  \0'];
/** The bytes that tell every container. */
const CONTAINER_HEAD_BYTES = TAR_MAGIC_AT + 8;

export const ZSTD_WITHOUT_SUPPORT: Container = {
  what: 'compressed with zstd, which this version of Node cannot read',
  cure: `${decompressWith('zstd -d')}, or use Node 22.15 or later`,
};

function kindOfZip(start: string, path: string): Container {
  if (/\.ods$/i.test(path) || start.includes('opendocument.spreadsheet'))
    return { what: 'an OpenDocument spreadsheet (ods)', cure: SAVE_AS_CSV };
  if (/\.xls[xmb]?$/i.test(path) || start.startsWith('xl/', 30))
    return { what: 'an Excel workbook (xlsx)', cure: SAVE_AS_CSV };
  if (/^(\[Content_Types\]\.xml|_rels\/|docProps\/)/.test(start.slice(30)))
    return { what: 'an Excel workbook (xlsx) or another Office document', cure: SAVE_AS_CSV };
  return { what: 'a zip archive', cure: UNPACK };
}

/** What the bytes so far show the file to be, if anything. */
export function containerOf(head: Buffer, path: string): Container | undefined {
  if (!FIRST_BYTES.has(head[0]!) && head[TAR_MAGIC_AT] !== TAR_MAGICS[0]!.charCodeAt(0)) return undefined;
  const start = head.toString('latin1', 0, CONTAINER_HEAD_BYTES);
  if (ZIP_MAGICS.some((magic) => start.startsWith(magic))) return kindOfZip(start, path);
  if (TAR_MAGICS.includes(start.slice(TAR_MAGIC_AT))) return { what: 'a tar archive', cure: UNPACK };
  const match = BY_MAGIC.find(([magic]) => start.startsWith(magic));
  return match && { what: match[1], cure: match[2] };
}

export function unsupported(path: string, { what, cure }: Container): HeadwaterError {
  return new HeadwaterError('UNSUPPORTED_INPUT', `${path} is ${what}. ${cure}.`);
}

/** Gives a check for each chunk in turn. Looking at bytes as they pass holds no live stream up. */
export function containerGuard(path: string): (chunk: Buffer) => void {
  let seen: Buffer | undefined;
  let isSettled = false;
  return (chunk) => {
    if (isSettled) return;
    const head = seen ? Buffer.concat([seen, chunk.subarray(0, CONTAINER_HEAD_BYTES)]) : chunk;
    const container = containerOf(head, path);
    if (container) throw unsupported(path, container);
    isSettled = head.length >= CONTAINER_HEAD_BYTES;
    if (!isSettled) seen = Buffer.from(head);
  };
}
