import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { ClientFault } from './chunks.js';
import type { HttpReceiverOptions } from './options.js';

export const MAX_BODY_BYTES: number = 16 * 1024 * 1024;

const digestOf = (text: string): Buffer => createHash('sha256').update(text).digest();

export function tooLarge(maxBodyBytes: number): ClientFault {
  return new ClientFault(
    413,
    `The body has more than ${maxBodyBytes} bytes. Send it in parts, or raise maxBodyBytes.`,
  );
}

export function isGzipped({ headers }: IncomingMessage): boolean {
  return /^(x-)?gzip$/i.test(headers['content-encoding'] ?? '');
}

/** Throws what is wrong with a request that its head shows. */
export function admit(
  request: IncomingMessage,
  { token, path, maxBodyBytes = MAX_BODY_BYTES }: HttpReceiverOptions,
): void {
  const { method, url = '', headers } = request;
  const sent = /^Bearer +(.*)$/i.exec(headers.authorization ?? '')?.[1] ?? '';
  if (token !== undefined && !timingSafeEqual(digestOf(sent), digestOf(token)))
    throw new ClientFault(401, 'The token is missing or wrong. Send it as Authorization: Bearer TOKEN.');
  // Any page that the user has open could otherwise post to a port on loopback.
  if (headers.origin !== undefined) throw new ClientFault(403, 'Requests from web pages are not taken.');
  if (path !== undefined && url.split('?', 1)[0] !== path)
    throw new ClientFault(404, `Send records to ${path}.`);
  if (method !== 'POST') throw new ClientFault(405, 'Send records with POST.');
  if (!isGzipped(request) && (headers['content-encoding'] ?? 'identity').toLowerCase() !== 'identity')
    throw new ClientFault(415, 'The only Content-Encoding that is taken is gzip.');
  if (/^multipart\//i.test(headers['content-type'] ?? ''))
    throw new ClientFault(415, 'Send the records as the body and not as a form, as curl --data-binary does.');
  if (Number(headers['content-length']) > maxBodyBytes) throw tooLarge(maxBodyBytes);
}
