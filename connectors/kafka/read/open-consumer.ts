import type { OpenSource, SourceOpenContext } from '../../../index.js';
import { checkStored } from '../../shared/errors.js';
import { loadKafkaClient } from '../client/client.js';
import { Cluster } from '../client/cluster.js';
import { Topics } from '../client/topics.js';
import { loadDecompressors } from '../records/compression.js';
import { Decoder, type Schema } from './decoder.js';
import { Discovery } from './discovery.js';
import { Fetcher } from './fetcher.js';
import { GroupCommitter } from './group-committer.js';
import { PartitionReader, type Reading } from './partition-reader.js';
import { CONSUMER, type ConsumerSettings } from './settings.js';
import type { Start } from './start.js';
import type { Listing, Position, Split } from './state.js';

/** A consumer within one run of a job, on one thread. It connects when it is first asked for splits or records. */
export async function openConsumer<T>(
  schema: Schema<T>,
  settings: ConsumerSettings,
  start: Start,
  { restoredState, isCheckpointed, signal }: SourceOpenContext,
): Promise<OpenSource<T, Split, Position, Listing>> {
  if (restoredState !== undefined) checkStored(restoredState, 'kafka', CONSUMER);
  const client = await loadKafkaClient('Reading from Kafka');
  const decompressors = await loadDecompressors(client);
  const cluster = new Cluster(client, settings.connection, settings.patienceMs);
  const topics = new Topics(cluster);
  const discovery = new Discovery(topics, settings, restoredState as Listing | undefined);
  const decoder = new Decoder(schema, settings);

  // With checkpoints the thread that lists the splits commits what they hold. Without, each commits what it reads.
  const { groupId, commitsOnCheckpoints, autoCommitMs } = settings;
  const group = groupId === undefined ? undefined : new GroupCommitter(cluster, groupId);
  const onCheckpoints = isCheckpointed && commitsOnCheckpoints ? group : undefined;
  const periodic = !isCheckpointed && autoCommitMs !== undefined ? group : undefined;
  const timer = periodic && setInterval(() => periodic.mark().commit(), autoCommitMs);

  const reading: Reading<T> = {
    settings,
    decoder,
    decompressors,
    fetcher: new Fetcher(topics, settings),
    onPassed: (split, position) => periodic?.note(split, position),
  };
  return {
    prepareSplits: () => discovery.begin(start),
    enumerateSplits: () => discovery.splits(),
    createReader: (split, resumeAt) => new PartitionReader(reading, split, resumeAt),
    splitReached: (split, position) => onCheckpoints?.note(split, position),
    splitEnded(split, position) {
      onCheckpoints?.note(split, position);
      discovery.ended(split, position);
    },
    snapshotState() {
      onCheckpoints?.mark();
      return discovery.snapshot();
    },
    checkpointCompleted: () => onCheckpoints?.commit(),
    async close() {
      clearInterval(timer);
      decoder.rejects.warn();
      // A job that is cut short may have dropped the records that it was given last.
      if (!signal.aborted) periodic?.mark().commit();
      await group?.finish();
      cluster.close();
    },
  };
}
