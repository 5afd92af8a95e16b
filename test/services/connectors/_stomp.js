// The witness for both brokers: a client of STOMP, which shares neither code nor protocol with the connectors.
import { once } from 'node:events';
import { connect } from 'node:net';
import { PASSWORD } from '../servers/accounts.js';

const unescaped = (text) =>
  text.replace(/\\./g, (pair) => ({ c: ':', n: '\n', r: '\r' })[pair[1]] ?? pair[1]);

export class Stomp {
  #socket;
  #held = Buffer.alloc(0);
  /** By the id of a receipt or a subscription. */
  #listeners = new Map();
  #ids = 0;

  /** It is closed when the test ends. */
  static async open(t, { ports }) {
    const client = new Stomp();
    const socket = (client.#socket = connect(ports.stomp, '127.0.0.1').setNoDelay());
    t.teardown(() => socket.destroy());
    socket.on('error', () => {}).on('data', (chunk) => client.#take(chunk));
    client.#write('CONNECT', { 'accept-version': '1.2', host: '/', login: 'tester', passcode: PASSWORD });
    await once(socket, 'data');
    return client;
  }

  /** Each message is a body, or `{ body, ...headers }`. Resolves when the broker has them all. */
  async send(destination, messages) {
    if (messages.length === 0) return;
    const frames = messages.map((message) => (message.body === undefined ? { body: message } : message));
    const headersOf = (headers) => ({ destination, persistent: true, ...headers });
    this.#socket.cork();
    for (const { body, ...headers } of frames.slice(0, -1)) this.#write('SEND', headersOf(headers), body);
    this.#socket.uncork();
    const { body, ...headers } = frames.at(-1);
    await this.#request('SEND', headersOf(headers), body);
  }

  /** Takes messages from now on. Gives a function for all of them up to the moment of its call, which a mark shows. */
  async watch(destination, headers) {
    const [id, messages] = [String(++this.#ids), []];
    let onMark;
    this.#listeners.set(id, (message) => (message.mark ? onMark() : messages.push(message)));
    await this.#request('SUBSCRIBE', { id, destination, ack: 'auto', ...headers });
    return async () => {
      await Promise.all([
        new Promise((resolve) => (onMark = resolve)),
        this.send(destination, [{ body: '', mark: 'yes' }]),
      ]);
      return [...messages];
    };
  }

  /** Takes all that a queue holds. */
  static async drain(t, server, destination) {
    const client = await Stomp.open(t, server);
    const messages = await (await client.watch(destination))();
    await client.#request('DISCONNECT', {});
    return messages;
  }

  #request(command, headers, body) {
    const receipt = String(++this.#ids);
    this.#write(command, { ...headers, receipt }, body);
    return new Promise((resolve) => this.#listeners.set(receipt, resolve));
  }

  /** A Buffer goes with its length, which makes it a bytes message. A string makes a text message. */
  #write(command, headers, body = '') {
    const all = { ...headers, ...(typeof body !== 'string' && { 'content-length': body.length }) };
    const head = Object.entries(all).map(([name, value]) => `${name}:${value}\n`);
    this.#socket.write(
      Buffer.concat([`${command}\n${head.join('')}\n`, body, '\0'].map((part) => Buffer.from(part))),
    );
  }

  #take(chunk) {
    this.#held = Buffer.concat([this.#held, chunk]);
    for (let start; (start = this.#held.indexOf('\n\n', 2) + 2) > 1;) {
      const [command, ...lines] = this.#held
        .toString('utf8', 0, start - 2)
        .trimStart()
        .split('\n');
      const headers = Object.fromEntries(lines.map((line) => line.split(/:(.*)/, 2).map(unescaped)));
      const end =
        'content-length' in headers
          ? start + Number(headers['content-length'])
          : this.#held.indexOf(0, start);
      if (end < 0 || end >= this.#held.length) return;
      const body = this.#held.toString('utf8', start, end);
      this.#held = this.#held.subarray(end + 1);
      if (command === 'ERROR') throw new Error(`The broker says: ${headers.message} ${body}`);
      this.#listeners.get(headers['receipt-id'] ?? headers.subscription)?.({ ...headers, body });
    }
  }
}
