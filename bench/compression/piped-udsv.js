// The peer for compressed files: zlib or unbzip2-stream, piped into uDSV.
import { createReadStream } from 'node:fs';
import { PassThrough } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { inferSchema, initParser } from 'udsv';

const TYPES = { string: 's', int: 'n', double: 'n', boolean: 'b:true', timestamp: 'd' };

async function textOf(path) {
  if (path.endsWith('.gz')) return createReadStream(path).pipe(createGunzip()).setEncoding('utf8');
  const { default: unbzip2 } = await import('unbzip2-stream');
  // Its stream is of the old kind, which can be neither decoded nor iterated.
  return createReadStream(path).pipe(unbzip2()).pipe(new PassThrough()).setEncoding('utf8');
}

export async function forEachRow(path, { types, isQuoted }, consume) {
  let parser;
  for await (const text of await textOf(path)) {
    if (!parser) {
      const schema = inferSchema(text, { encl: isQuoted ? '"' : '' });
      for (const column of schema.cols) column.type = TYPES[types[column.name] ?? 'string'];
      parser = initParser(schema);
    }
    parser.chunk(text, parser.typedObjs, consume);
  }
  parser.end();
}
