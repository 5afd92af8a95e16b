import { HeadwaterError, show } from '../../lib/errors.js';
import { refusePromise } from '../../lib/runtime/user-results.js';
import type { FileSinkOptions } from './options.js';

const LONGEST_NAME_BYTES = 255;
const LONGEST_BUCKET_BYTES = 700;

/** Divides a batch among its buckets, each in the order of the batch. */
export function intoBuckets<T>(
  records: readonly T[],
  bucket: FileSinkOptions<T>['bucket'],
  now: number,
): Iterable<readonly [bucket: string, records: readonly T[]]> {
  if (bucket === undefined) return [['', records]];
  if (typeof bucket === 'string') {
    const [day, time] = new Date(now).toISOString().split('T') as [string, string];
    return [[bucket === 'day' ? day : `${day}--${time.slice(0, 2)}`, records]];
  }
  const groups = new Map<string, T[]>();
  for (const record of records) {
    const name = toName(bucket(record, now));
    const group = groups.get(name);
    if (group) group.push(record);
    else groups.set(checked(name), [record]);
  }
  return groups;
}

function toName(result: unknown): string {
  if (typeof result === 'string') return result;
  if (Number.isFinite(result)) return String(result);
  refusePromise('bucket', result);
  throw new HeadwaterError(
    'INVALID_RECORD',
    `The bucket function of a FileSink must return a string or a number, not ${show(result)}.`,
  );
}

function checked(bucket: string): string {
  const fault = bucket === '' ? undefined : faultOf(bucket);
  if (fault === undefined) return bucket;
  throw new HeadwaterError(
    'INVALID_RECORD',
    `A FileSink cannot use the bucket ${show(bucket)}: ${fault}. Have the bucket function clean what it takes from a record, as in \`id=\${encodeURIComponent(id)}\`.`,
  );
}

function faultOf(bucket: string): string | undefined {
  const names = bucket.split('/');
  if (names[0] === '' || names.includes('..')) return "it leads out of the sink's directory";
  if (names.includes('')) return 'it has a folder without a name';
  if (names.some((name) => /^[._]/.test(name))) return 'readers skip a folder whose name starts with . or _';
  if (/[\\\p{Control}\p{Surrogate}]/u.test(bucket))
    return 'it has a backslash or a character that is not text';
  const isTooLong =
    Buffer.byteLength(bucket) > LONGEST_BUCKET_BYTES ||
    names.some((name) => Buffer.byteLength(name) > LONGEST_NAME_BYTES);
  return isTooLong ? 'it is too long for a file system' : undefined;
}
