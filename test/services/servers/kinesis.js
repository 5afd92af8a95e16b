import { join } from 'node:path';
import { isListening } from './server.js';

/** kinesalite, which is an emulator. */
export default {
  name: 'kinesis',
  ports: ['http'],
  setUp() {},
  command: ({ ports }) => ({
    program: process.execPath,
    args: [join(import.meta.dirname, 'kinesalite.js'), ports.http],
  }),
  isReady: ({ ports }) => isListening(ports.http),
};
