import { counted } from '../../errors.js';
import { ByteCursor } from './byte-cursor.js';
import type { Expander } from './expander.js';
import { damaged, Malformed } from './faults.js';
import type { FieldReader } from './field-reader.js';
import type { BlockFrame } from './framer.js';

/** The keys, or the values, of a block: their lengths in one section and their bytes in another. */
export class Column {
  readonly #lengths: ByteCursor;
  #start = 0;

  constructor(
    private readonly block: BlockFrame,
    lengths: Buffer,
    private readonly bytes: Buffer,
  ) {
    if (!addsUp(lengths, block.count, bytes.length)) {
      throw damaged(block, `the lengths in a block do not match its ${counted(block.count, 'record')}`);
    }
    this.#lengths = new ByteCursor(lengths);
  }

  get bytesTaken(): number {
    return this.#start;
  }

  read<T>(reader: FieldReader<T>): T {
    const start = this.#start;
    this.skip();
    return reader.read(this.bytes, start, this.#start, this.block);
  }

  skip(): void {
    this.#start += this.#lengths.readVInt();
  }
}

export async function openBlock(
  block: BlockFrame,
  expander: Expander,
): Promise<{ keys: Column; values: Column }> {
  const sections: Buffer[] = [];
  let taken = 0;
  for (const stored of block.sections) {
    const section = await expander.expand(stored, block, taken);
    sections.push(section);
    taken += section.length;
  }
  const [keyLengths, keys, valueLengths, values] = sections as [Buffer, Buffer, Buffer, Buffer];
  return { keys: new Column(block, keyLengths, keys), values: new Column(block, valueLengths, values) };
}

function addsUp(lengths: Buffer, count: number, total: number): boolean {
  const cursor = new ByteCursor(lengths);
  let sum = 0;
  try {
    for (let index = 0; index < count; index++) {
      const length = cursor.readVInt();
      if (length < 0) return false;
      sum += length;
    }
  } catch (error) {
    if (error instanceof Malformed) return false;
    throw error;
  }
  return sum === total && cursor.remaining === 0;
}
