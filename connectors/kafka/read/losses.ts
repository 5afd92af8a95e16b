// Records that went before they were read. The job fails, unless auto.offset.reset says how to go on.
import { HeadwaterError } from '../../../index.js';
import { warn } from '../../shared/errors.js';
import { EARLIEST, LATEST, offsetsAt } from '../client/offsets.js';
import type { Topics } from '../client/topics.js';
import { placeOf } from '../faults.js';
import type { PartitionFeed } from './partition-feed.js';
import type { ConsumerSettings } from './settings.js';

/** Whether the job goes on. */
function report(feed: PartitionFeed, mayGoOn: boolean, fault: string, sequel: string): boolean {
  const message = `The job is at offset ${feed.offset} of Kafka's ${placeOf(feed)}, but ${fault}.`;
  const cure = 'To go on with a warning, set auto.offset.reset to "earliest".';
  if (mayGoOn) warn('DATA_LOST', `${message} ${sequel}`);
  else feed.end({ error: new HeadwaterError('DATA_LOST', `${message} ${cure}`) });
  return mayGoOn;
}

const resets = ({ reset }: ConsumerSettings): boolean => reset === 'earliest' || reset === 'latest';

/** Topics come and go under a pattern, so there only one that is made again stops the job. */
export function topicGone(feed: PartitionFeed, settings: ConsumerSettings, isMadeAgain: boolean): void {
  const mayGoOn = resets(settings) || (settings.topics instanceof RegExp && !isMadeAgain);
  const fault = `the topic has been deleted${isMadeAgain ? ' and created again' : ''}`;
  if (
    report(
      feed,
      mayGoOn,
      fault,
      'Any later records are lost. A new topic of that name is read from its start.',
    )
  )
    feed.end('dropped');
}

export function logDiverged(feed: PartitionFeed, settings: ConsumerSettings, offset: number): void {
  const fault = `a new leader has lost the records from offset ${offset} on, of which the job may have read some`;
  const next = Math.min(offset, feed.offset);
  if (report(feed, resets(settings), fault, `It goes on at offset ${next}.`)) feed.moveTo(next);
}

export async function offsetsOutOfRange(
  topics: Topics,
  settings: ConsumerSettings,
  feeds: readonly PartitionFeed[],
): Promise<void> {
  const firsts = await offsetsAt(topics, feeds, EARLIEST, false);
  const ends = await offsetsAt(topics, feeds, LATEST, false);
  for (const [index, feed] of feeds.entries()) {
    const [first, end] = [firsts[index]!, ends[index]!];
    if (feed.offset >= first && feed.offset <= end) {
      // It was the epoch that the leader did not know.
      feed.doubtEpoch();
      continue;
    }
    const fault =
      feed.offset < first
        ? `the records before offset ${first} have been deleted`
        : `the partition ends at offset ${end}`;
    const next = settings.reset === 'latest' ? end : first;
    if (report(feed, resets(settings), fault, `It goes on at offset ${next}, as auto.offset.reset says.`))
      feed.moveTo(next);
  }
}
