/** Decompresses one value or one section of a block. Gives undefined once the output passes `limit` bytes. */
export type Codec = (stored: Buffer, limit: number) => Buffer | undefined | Promise<Buffer | undefined>;
