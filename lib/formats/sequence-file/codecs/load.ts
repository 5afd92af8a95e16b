import { HeadwaterError, show } from '../../../errors.js';
import type { Codec } from './codec.js';

const HADOOP_PACKAGE = 'org.apache.hadoop.io.compress.';

const LOADERS = new Map<string, (path: string, signal: AbortSignal) => Promise<Codec>>([
  [`${HADOOP_PACKAGE}DefaultCodec`, async () => (await import('./zlib.js')).inflate],
  [`${HADOOP_PACKAGE}DeflateCodec`, async () => (await import('./zlib.js')).inflate],
  [`${HADOOP_PACKAGE}GzipCodec`, async () => (await import('./zlib.js')).gunzip],
  [
    `${HADOOP_PACKAGE}BZip2Codec`,
    async (path, signal) => (await import('./bzip2.js')).bunzipFor(path, signal),
  ],
  [`${HADOOP_PACKAGE}SnappyCodec`, async () => (await import('./snappy.js')).unsnappy],
]);

export async function loadCodec(className: string, path: string, signal: AbortSignal): Promise<Codec> {
  const load = LOADERS.get(className);
  if (load) return load(path, signal);
  const common = className === `${HADOOP_PACKAGE}ZStandardCodec` ? ' (zstd)' : '';
  const known = [...LOADERS.keys()].map((name) => name.slice(HADOOP_PACKAGE.length));
  throw new HeadwaterError(
    'UNSUPPORTED_INPUT',
    `${path} is compressed with ${show(className)}${common}, which cannot be read. ` +
      `Write it anew with one of ${known.join(', ')}.`,
  );
}
