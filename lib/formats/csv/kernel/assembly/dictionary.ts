// Numbers the short texts that recur, so that JavaScript makes each string once. Rows then share it, and a
// Map that is keyed by it finds its hash ready. Entries depend on content alone, so all readers share them.

import { DICTIONARY_CAPACITY, DICTIONARY_SLOTS, ENTRIES, ENTRY_BYTES, SLOTS } from './memory';

export const NULL_ENTRY: i32 = 0;
export const EMPTY_ENTRY: i32 = 1;
const FIRST_ENTRY: i32 = 2;
const MAX_PROBES: i32 = 4;

export let entryCount: i32 = FIRST_ENTRY;

export function clearDictionary(): void {
  memory.fill(SLOTS, 0, DICTIONARY_SLOTS * 2);
  entryCount = FIRST_ENTRY;
}

// @inline
function firstBytes(at: i32, count: i32): v128 {
  const lanes = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  return v128.and(v128.load(at), i8x16.lt_s(lanes, i8x16.splat(i8(count))));
}

/** The entry for 1 to 31 bytes, added if it is new. 0 if there is no room or the text holds `unwanted`. */
// @inline
export function findEntry(start: i32, length: i32, unwanted: i32): i32 {
  const low = firstBytes(start, length);
  let high = firstBytes(start + 16, length - 16);
  if (unwanted >= 0) {
    const bytes = i8x16.splat(i8(unwanted));
    if (v128.any_true(v128.or(i8x16.eq(low, bytes), i8x16.eq(high, bytes)))) return 0;
  }
  high = i8x16.replace_lane(high, 15, i8(length));
  const folded = i8x16.add(low, i8x16.add(high, i8x16.add(high, high)));
  const mixed = u64(i64x2.extract_lane(folded, 0)) * 0x9e3779b97f4a7c15;
  const hash = (mixed ^ (mixed >> 32) ^ u64(i64x2.extract_lane(folded, 1))) * 0xd6e8feb86659fd93;

  for (let probe = 0; probe < MAX_PROBES; probe++) {
    const slot = ((i32(hash >> 49) + probe) & (DICTIONARY_SLOTS - 1)) << 1;
    const entry = i32(load<u16>(slot, SLOTS));
    if (entry == 0) {
      if (entryCount == DICTIONARY_CAPACITY) break;
      v128.store(entryCount * ENTRY_BYTES, low, ENTRIES);
      v128.store(entryCount * ENTRY_BYTES, high, ENTRIES + 16);
      store<u16>(slot, entryCount, SLOTS);
      return entryCount++;
    }
    const lowDifference = v128.xor(low, v128.load(entry * ENTRY_BYTES, ENTRIES));
    const highDifference = v128.xor(high, v128.load(entry * ENTRY_BYTES, ENTRIES + 16));
    if (!v128.any_true(v128.or(lowDifference, highDifference))) return entry;
  }
  return 0;
}
