import { HeadwaterError } from '../../errors.js';
import type { Decoding } from './codec.js';

type Place = Pick<Decoding, 'codec' | 'path'>;

export function truncated({ codec, path }: Place, cause?: unknown): HeadwaterError {
  return new HeadwaterError(
    'DAMAGED_FILE',
    `${path} is truncated: its ${codec} data ends too soon. If nothing is still writing it, get a new copy.`,
    { cause },
  );
}

export function corrupt({ codec, path }: Place, reason: string, cause?: unknown): HeadwaterError {
  return new HeadwaterError(
    'DAMAGED_FILE',
    `${path} is damaged: its ${codec} data cannot be decompressed (${reason}). Get a new copy.`,
    { cause },
  );
}

export function trailingBytes({ codec, path }: Place, cause?: unknown): HeadwaterError {
  return new HeadwaterError(
    'DAMAGED_FILE',
    `${path} is damaged: its ${codec} data is followed by bytes that are not ${codec}. ` +
      'Get a new copy, or decompress it yourself if those bytes do not matter.',
    { cause },
  );
}

export function misnamed({ codec, path }: Place): HeadwaterError {
  return new HeadwaterError(
    'DAMAGED_FILE',
    `${path} is named as ${codec} but does not start as ${codec} does. ` +
      'If it has been decompressed already, as some downloads are, take the ending off its name. Otherwise get a new copy.',
  );
}

export function randomised({ path }: Place): HeadwaterError {
  return new HeadwaterError(
    'UNSUPPORTED_INPUT',
    `${path} is damaged, or has a randomised bzip2 block: an obsolete form that Hadoop writes for very ` +
      'repetitive data, and that cannot be read here. If bzip2 -t accepts the file, decompress it with bzip2 -d.',
  );
}
