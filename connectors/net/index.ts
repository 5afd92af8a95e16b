/**
 * Sources that listen: {@link TcpReceiverSource} and {@link HttpReceiverSource}.
 *
 * @packageDocumentation
 */

export { HttpReceiverSource } from './http-source.js';
export type { HttpReceiverOptions, ReceiverOptions } from './options.js';
export { TcpReceiverSource } from './tcp-source.js';
