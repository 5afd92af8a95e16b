// Sends a file to the first client, from a process of its own, and prints its port.
import { createReadStream } from 'node:fs';
import { createServer } from 'node:net';

const server = createServer((socket) => {
  server.close();
  createReadStream(process.argv[2]).pipe(socket);
}).listen(0, '127.0.0.1', () => console.log(server.address().port));
