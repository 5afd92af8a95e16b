import fc from 'fast-check';
import { SEED } from './reading.js';

/** `PROPERTY_RUNS=20000 PROPERTY_SEED=7 npm test` searches further. */
export function holds(property, runs = 300) {
  const { PROPERTY_RUNS = runs, PROPERTY_SEED = SEED } = process.env;
  return fc.assert(property, {
    seed: Number(PROPERTY_SEED),
    numRuns: Number(PROPERTY_RUNS),
    includeErrorInReport: true,
  });
}

/** Text made of the given pieces. */
export function textOf(pieces, maxLength) {
  return fc.array(fc.constantFrom(...pieces), { maxLength, size: 'max' }).map((parts) => parts.join(''));
}

export const cuts = fc.array(fc.nat(300), { maxLength: 8 });
