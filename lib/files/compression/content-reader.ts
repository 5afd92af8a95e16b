import { DataError } from '../../errors.js';
import type { ByteInput } from '../byte-input.js';
import type { Content } from './content.js';
import { findDamage } from './find-damage.js';
import type { FileReading } from '../../formats/file-reading.js';
import type { SplitReader } from '../../plan/source.js';

/** Most codecs check their data only at its end, so damage can show first as a bad row. bzip2 checks each block. */
async function trueFault(error: unknown, content: Content, input: ByteInput): Promise<unknown> {
  const canBeReadAgain = input.storedSize !== undefined;
  const mayBeDamage = error instanceof DataError && content.codecs.some((codec) => codec !== 'bzip2');
  return (canBeReadAgain && mayBeDamage && (await findDamage(input))) || error;
}

/** Reads a whole file or stream in a format, once its first bytes have told what it is. Closes the content. */
export function contentReader<T>(
  reading: FileReading<T>,
  content: Content,
  resumeAt: unknown,
  onOpen?: () => void,
): SplitReader<T> {
  let input: ByteInput | undefined;
  let reader: SplitReader<T> | undefined;
  return {
    async read() {
      input ??= await content.opened;
      if (!reader) {
        reader = reading.createReader(input, undefined, resumeAt);
        onOpen?.();
      }
      try {
        return await reader.read();
      } catch (error) {
        throw await trueFault(error, content, input);
      }
    },
    position: () => (reader ? reader.position() : resumeAt),
    async close() {
      try {
        await reader?.close();
      } finally {
        await content.close();
      }
    },
  };
}
