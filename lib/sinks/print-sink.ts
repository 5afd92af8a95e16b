import { codeOf } from '../files/output/errors.js';
import { recordToText } from '../formats/record-text.js';
import type { Sink } from '../plan/sink.js';

/** Flink's: the identifier, and the subtask's number from 1 if there are several. */
function prefixOf(identifier: string, subtaskIndex: number, parallelism: number): string {
  const label = [identifier, parallelism > 1 && subtaskIndex + 1].filter(Boolean).join(':');
  return label && `${label}> `;
}

/** One listener on a stream serves all that print to it, however many they are. */
const printersOf = new Map<NodeJS.WriteStream, Set<() => void>>();

/** A failed write is reported through its callback. Unheard, the event would end the process as well. */
function onError(this: NodeJS.WriteStream, error: unknown): void {
  if (codeOf(error) === 'EPIPE') printersOf.get(this)?.forEach((stop) => stop());
}

/** Writes a line for each record, no faster than the stream takes them. It stops when the reader goes, as `head` does. */
export function printSink(stream: NodeJS.WriteStream, identifier: string = ''): Sink<unknown> {
  return {
    createWriter({ subtaskIndex, parallelism, stopInput }) {
      const prefix = prefixOf(identifier, subtaskIndex, parallelism);
      const printers = printersOf.get(stream) ?? new Set();
      if (printers.size === 0) printersOf.set(stream.on('error', onError), printers);
      printers.add(stopInput);
      return {
        write(records) {
          let text = '';
          for (const record of records) text += `${prefix}${recordToText(record)}\n`;
          return new Promise((resolve, reject) => {
            stream.write(text, (error) => {
              onError.call(stream, error);
              if (error && codeOf(error) !== 'EPIPE') reject(error);
              else resolve();
            });
            // Replacements of `write` that capture output often never call back.
            if (stream.writableLength === 0 && !stream.errored) resolve();
          });
        },
        async close() {
          if (stream.errored) await new Promise(setImmediate);
          printers.delete(stopInput);
          if (printers.size === 0) printersOf.delete(stream.off('error', onError));
        },
      };
    },
  };
}
