// The warnings about files that did not end as a rotated file should.

import { counted } from '../../lib/errors.js';
import { HeadwaterWarning } from '../../lib/warnings.js';
import type { FollowedFile } from './followed-file.js';
import { HEAD_BYTES } from './mark.js';
import type { Probe } from './probe.js';

function nameOf({ state: { path, origin } }: FollowedFile): string {
  return path === origin ? path : `${path}, once ${origin},`;
}

/** For a content that is nowhere to be found. `isReplaced` says that its path now holds another. */
export function lossOf(
  file: FollowedFile,
  isReplaced: boolean,
  hasNewGeneration: boolean,
): HeadwaterWarning | undefined {
  const { mark, position } = file.state;
  // Whatever was written to an empty file is in the generation that has appeared.
  if (!file.isRead || file.isDrained || (mark.length === 0 && hasNewGeneration)) return undefined;
  const fate = `${nameOf(file)} was ${isReplaced ? 'truncated or replaced' : 'removed'}`;
  const line = position?.line ?? 1;
  const sequel = isReplaced ? ' The file that is there now is read from its start.' : '';
  if (file.hasUnread || (file.hasNews && !isReplaced)) {
    const message = `${fate} before it had been read to its end, and no copy of it was found. Its records from line ${line} on are lost.`;
    return new HeadwaterWarning('DATA_LOST', message + sequel);
  }
  const doubt = `and no copy of it was found. If it had records from line ${line} on, they are lost.${sequel}`;
  if (!file.wasFound)
    return new HeadwaterWarning('DATA_LOST', `${fate} while the job was not running, ${doubt}`);
  return isReplaced ? new HeadwaterWarning('FILE_CHANGED', `${fate}, ${doubt}`) : undefined;
}

/** For a content that goes on in a file other than a whole copy under another name. */
export function doubtAbout(file: FollowedFile, heir: Probe): HeadwaterWarning | undefined {
  const { mark, status } = file.state;
  const { path } = heir.found;
  if (!file.isRead || file.isDrained) return undefined;
  if (path === file.path && status === 'live' && !heir.isArchive) {
    const message = `${path} was replaced by a file that starts with the same ${counted(mark.length, 'byte')}, which are not read again.`;
    return new HeadwaterWarning('FILE_CHANGED', message);
  }
  if (heir.mark.length >= mark.length) return undefined;
  const gap = `${nameOf(file)} grew by ${counted(mark.length - heir.mark.length, 'byte')} after it was copied to ${path}`;
  const cure = 'Rotating by rename, with delaycompress, leaves no such gap.';
  if (file.hasUnread)
    return new HeadwaterWarning('DATA_LOST', `${gap}. Those that had not been read are lost. ${cure}`);
  // A longer copy is known only by its start.
  if (heir.mark.length <= HEAD_BYTES) return undefined;
  return new HeadwaterWarning(
    'FILE_CHANGED',
    `${gap}. Those have been read, but any that followed them are lost. ${cure}`,
  );
}
