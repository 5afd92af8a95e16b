import type { Socket } from 'node:net';
import { HeadwaterError, messageOf } from '../lib/errors.js';
import { codeOf } from '../lib/files/output/errors.js';
import { orAbort } from '../lib/interruptible.js';
import { check, integerRule, SOME_TEXT } from '../lib/options.js';

/** A checked host and port. As a string it is how messages name them. */
export class Address {
  constructor(
    readonly host: string,
    readonly port: number,
  ) {
    check('The host', host, SOME_TEXT);
    check('The port', port, integerRule(1, 65_535));
  }

  toString(): string {
    return this.host.includes(':') ? `[${this.host}]:${this.port}` : `${this.host}:${this.port}`;
  }

  /** Opens a TCP connection, whose errors the caller has to listen for. `advice` ends the message of a refusal. */
  async connect(signal: AbortSignal, advice: string = ''): Promise<Socket> {
    const { connect } = await import('node:net');
    // Without keep-alive probes, a peer whose machine has gone would look like a quiet one for ever.
    const socket = connect({
      host: this.host,
      port: this.port,
      noDelay: true,
      keepAlive: true,
      keepAliveInitialDelay: 30_000,
    });
    try {
      await orAbort(
        new Promise((resolve, reject) => socket.once('connect', resolve).on('error', reject)),
        signal,
      );
      return socket;
    } catch (cause) {
      socket.destroy();
      signal.throwIfAborted();
      const reason =
        codeOf(cause) === 'ECONNREFUSED'
          ? `nothing is listening there. Start a server first, such as: nc -lk ${this.port}${advice}`
          : `${messageOf(cause) || codeOf(cause)}. Check the host's name and the network.`;
      throw new HeadwaterError('CONNECTION_FAILED', `Cannot connect to ${String(this)}: ${reason}`, {
        cause,
      });
    }
  }
}
