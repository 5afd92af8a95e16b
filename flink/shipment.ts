import { pathToFileURL } from 'node:url';
import type { JobSetup } from '../lib/api/job-module.js';
import type { Vertex } from './vertices.js';

/** The file in the bundle's root that holds the `Shipment`, as JSON. */
export const SHIPMENT_FILE: string = 'job.json';

/** The folder in the bundle's root below which the job's files have the paths that they had at home. */
const FILES_FOLDER = 'files';

/** What the processes of a job are told by its submitter. */
export interface Shipment {
  /** Its `url` is relative to the bundle's root. */
  readonly setup: JobSetup;
  readonly outline: readonly string[];
  readonly vertices: readonly Vertex[];
  readonly workingDirectory: string;
  readonly isCheckpointed: boolean;
}

/** Where a file of the submitter lies in the bundle. */
export function bundledPath(path: string): string {
  return (
    FILES_FOLDER + (process.platform === 'win32' ? `/${path.replace(':', '').replaceAll('\\', '/')}` : path)
  );
}

/** The same as a relative URL. */
export function bundledUrl(path: string): string {
  return FILES_FOLDER + pathToFileURL(path).pathname.replace(/^(\/[A-Z]):/i, '$1');
}

/** Gives the files that a text from a task manager names the paths that they have at home. */
export function withHomePaths(text: string): string {
  return text.replace(/(?<=file:\/\/|[\s("']|^)\/(?!\/)[^\s("']*?\/headwater-job-\d+\/files(?=\/)/g, '');
}
