import type { ByteReader } from '../byte-reader.js';
import type { Bzip2Threads } from './bzip2/threads.js';

export type Codec = 'gzip' | 'deflate' | 'bzip2' | 'xz' | 'zstd';

/** What a decoder is told of its task. */
export interface Decoding {
  readonly codec: Codec;
  readonly path: string;
  readonly signal: AbortSignal;
  /** Whether input may be asked for before it is needed. Closing waits for such a request. */
  readonly mayReadAhead: boolean;
  /** Threads that several inputs share. Without them a decoder starts and ends its own. */
  readonly threads?: Bzip2Threads | undefined;
}

/** Decodes all that is left of `bytes`. It may yield empty chunks, to give its caller a turn. */
export type Decoder = (bytes: ByteReader, decoding: Decoding) => AsyncIterable<Buffer>;
