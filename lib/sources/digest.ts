import { canonicalKey } from '../runtime/keys.js';

/** Sixteen hexadecimal digits of the SHA-256. Checkpoints hold these, so the rule must never change. */
export function digestOf(content: string | Uint8Array): string {
  return process
    .getBuiltinModule('node:crypto')
    .createHash('sha256')
    .update(content)
    .digest('hex')
    .slice(0, 16);
}

/** A text that values share when they are equal by value. All that cannot be compared so share the empty one. */
export function textOf(value: unknown): string {
  try {
    return canonicalKey(value);
  } catch {
    return '';
  }
}
