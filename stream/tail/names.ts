// What the name of a file says about rotation.

import { basename } from 'node:path';
import { codecByName } from '../../lib/files/compression/detect.js';

/** Digits, a month or a week, or a date with or without a time. */
const SUFFIX =
  /^(?:\d+|\d{4}-\d\d|(?:\d{4}[-._]?\d\d[-._]?\d\d|\d\d[-._]\d\d[-._]\d{4})(?:[-._T]\d[\d:._-]*)?Z?)$/;

/** A path without its codec suffix. */
export function stemOf(path: string): string {
  return codecByName(path) ? path.slice(0, path.lastIndexOf('.')) : path;
}

/** The paths of which this one could be a generation, the shortest first. */
export function basesOf(path: string): string[] {
  const stem = stemOf(path);
  const bases: string[] = [];
  for (let at = stem.length - basename(stem).length + 1; at < stem.length; at++) {
    if ((stem[at] === '.' || stem[at] === '-') && SUFFIX.test(stem.slice(at + 1)))
      bases.push(stem.slice(0, at));
  }
  return bases;
}

/** Tells `app.log` in `app.log.1` from `worker` in `worker-1`, which is more likely a file in its own right. */
export function hasExtension(path: string): boolean {
  return /\.[a-z]\w*$/i.test(basename(path));
}
