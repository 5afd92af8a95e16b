import { check, checkOptions } from '../options.js';
import type { SourceOpenContext } from '../plan/source.js';
import type { HeadwaterWarning } from '../warnings.js';
import { A_FILE_FORMAT, type FileInputFormat, OPEN } from './file-input-format.js';
import { TEXT_RULES } from './text/options.js';

/** Options of `openFormat`. */
export interface OpenFormatOptions {
  /** Takes the place of the default of 64 MiB in a text format that sets no `maxRecordBytes` itself. */
  readonly maxRecordBytes?: number | undefined;
}

/** A format at work for one source in one run of a job. */
export interface OpenFormat<T> {
  /**
   * Yields the records of some bytes as they come, in arrays. Several reads may be under way. Nothing is decompressed.
   *
   * @param name - What errors and rejects give as the `path`.
   */
  read(bytes: AsyncIterable<Buffer>, name: string): AsyncIterable<readonly T[]>;
  /** Passes a warning to the format's `onWarning`. */
  warn(warning: HeadwaterWarning): void;
  /** Gives the warnings that count things. Call it when the source closes. */
  close(): void;
}

/** Lets a `Source` of your own parse bytes with a format. What `lenient` skips is counted in the job's `rejected`. */
export async function openFormat<T>(
  format: FileInputFormat<T>,
  context: SourceOpenContext,
  options: OpenFormatOptions = {},
): Promise<OpenFormat<T>> {
  check('The format', format, A_FILE_FORMAT);
  checkOptions('openFormat', options, { maxRecordBytes: TEXT_RULES.maxRecordBytes });
  // No lead hears of this instance's warnings, so it gives them itself.
  const reading = await format[OPEN]({ ...context, sharing: undefined, recordLimit: options.maxRecordBytes });

  async function* counted(bytes: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const chunk of bytes) {
      context.counters.bytesRead += chunk.length;
      yield chunk;
    }
  }

  return {
    async *read(bytes, name) {
      const input = { path: name, size: undefined, read: () => counted(bytes) };
      const reader = reading.createReader(input, undefined, undefined);
      try {
        for (let records = await reader.read(); records; records = await reader.read()) {
          reading.warnSoFar?.();
          if (records.length > 0) yield records;
        }
      } finally {
        await reader.close();
      }
    },
    warn: reading.warn,
    close: () => reading.close?.(),
  };
}
