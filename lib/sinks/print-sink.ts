import { UserCodeError } from '../errors.js';
import { recordToText } from '../formats/record-text.js';
import type { Sink } from '../plan/sink.js';

function ignore(): void {}

/** Writes a line for each record, no faster than the stream takes them. */
export function printSink(stream: NodeJS.WriteStream): Sink<unknown> {
  return {
    createWriter() {
      // A failed write is reported through its callback. Unheard, the event would end the process as well.
      stream.on('error', ignore);
      return {
        write(records) {
          let text = '';
          for (const record of records) text += `${recordToText(record)}\n`;
          return new Promise((resolve, reject) => {
            stream.write(text, (error) => (error ? reject(error) : resolve()));
            // Replacements of `write` that capture output often never call back.
            if (stream.writableLength === 0 && !stream.errored) resolve();
          });
        },
        async close() {
          if (stream.errored) await new Promise(setImmediate);
          stream.off('error', ignore);
        },
      };
    },
  };
}

/** Whether a job failed only because the reader of its output has gone, as `head` does. */
export function isClosedPipe(error: unknown, sinkName: string): boolean {
  if (!(error instanceof UserCodeError) || error.operator !== sinkName) return false;
  return (error.cause as NodeJS.ErrnoException | undefined)?.code === 'EPIPE';
}
