import { randomUUID } from 'node:crypto';

/** A name that suits a queue, a key, an index and a table. */
export const newName = () => `t${randomUUID().replaceAll('-', '').slice(0, 12)}`;
