// The entry point of a thread that decodes blocks, and answers in the order it was asked.

import { parentPort } from 'node:worker_threads';
import { decodeBlock, type StoredBlock } from './block.js';

parentPort!.on('message', (block: StoredBlock) => {
  const result = decodeBlock(block);
  const moved = result.outcome === 'decoded' ? [result.literals.buffer, result.runs.buffer] : [];
  parentPort!.postMessage(result, moved);
});
