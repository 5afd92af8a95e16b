import { HeadwaterError } from '../../errors.js';
import type { ByteInput } from '../byte-input.js';

/** About a second's work. An error is not held back for longer. */
const MOST_CHECKED_BYTES = 256 * 1024 * 1024;

/** Reads decompressed content for its checksums alone, and gives the fault that they show. */
export async function findDamage(content: ByteInput): Promise<HeadwaterError | undefined> {
  let checkedBytes = 0;
  try {
    for await (const chunk of content.read({ start: 0 })) {
      checkedBytes += chunk.length;
      if (checkedBytes > MOST_CHECKED_BYTES) break;
    }
  } catch (error) {
    if (error instanceof HeadwaterError && error.code === 'DAMAGED_FILE') return error;
  }
  return undefined;
}
