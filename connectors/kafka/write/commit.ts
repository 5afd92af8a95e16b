import { type CommitPoint, HeadwaterError } from '../../../index.js';
import { warn } from '../../shared/errors.js';
import { quoted } from '../../shared/messages.js';
import type { Cluster } from '../client/cluster.js';
import { endsTransaction, ignoreLastingRefusal, refusal } from '../client/errors.js';
import { type Fetched, fetchRequest } from '../client/fetch.js';
import { Topics } from '../client/topics.js';
import { placeOf } from '../faults.js';
import { batchesOf } from '../records/fetched-batches.js';
import { AT } from '../records/layout.js';
import { mendMarkers, type Start } from './markers.js';
import { commitTransaction } from './session.js';
import type { PreparedTransaction } from './state.js';

const ONE_BATCH = { waitMs: 0, leastBytes: 0, mostBytes: 1, mostPartitionBytes: 1, readsCommitted: true };

type Fate = 'committed' | 'aborted' | 'unknown';

/** Commits each transaction that can be, and then reports those whose records readers will not get. */
export async function commitAll(
  cluster: Cluster,
  transactions: readonly PreparedTransaction[],
  point: CommitPoint,
  toleratesLoss: boolean,
): Promise<void> {
  const results = await Promise.allSettled(transactions.map((one) => commit(cluster, one, point)));
  const fates = results.map((result) => {
    if (result.status === 'rejected') throw result.reason;
    return result.value;
  });
  const thatAre = (fate: Fate): PreparedTransaction[] =>
    transactions.filter((_, index) => fates[index] === fate);
  const hanging = await mendMarkers(cluster, [...thatAre('committed'), ...thatAre('unknown')]);
  for (const one of thatAre('unknown'))
    if (one !== hanging?.transaction) warn('DATA_LOST', doubtOf(one, point));
  const aborted = thatAre('aborted');
  const faults: string[] = [];
  if (aborted.length > 0) faults.push(abortOf(aborted, point));
  if (hanging) faults.push(hangOf(hanging));
  if (faults.length === 0) return;
  if (toleratesLoss) return warn('DATA_LOST', faults.join(' '));
  throw new HeadwaterError(
    'DATA_LOST',
    `${faults.join(' ')} To go on without them, call ignoreFailuresAfterTransactionTimeout() on the producer for one run. ` +
      'To write everything again, remove the checkpoint directory.',
  );
}

function abortOf(transactions: readonly PreparedTransaction[], { checkpointId }: CommitPoint): string {
  const which = transactions.map(
    ({ transactionalId, witness }) => `${quoted(transactionalId)} for ${quoted(witness.topic)}`,
  );
  return (
    `Records of checkpoint ${checkpointId} are lost: Kafka aborted the transaction ${which.join(' and ')} ` +
    'before the job could commit it, as it does after transaction.timeout.ms.'
  );
}

function hangOf(start: Start): string {
  return (
    `Kafka has left the transaction ${quoted(start.transaction.transactionalId)} open at offset ${start.offset} of ${placeOf(start)}, ` +
    'and it can no longer be committed. It holds readers up until it is aborted with kafka-transactions.sh, which loses its records there.'
  );
}

function doubtOf({ transactionalId, witness }: PreparedTransaction, { checkpointId }: CommitPoint): string {
  return (
    `Kafka has forgotten the transaction ${quoted(transactionalId)}, and its records cannot be looked up in ${placeOf(witness)}. ` +
    `If the job was killed between checkpoint ${checkpointId} and its commit, they were lost. Otherwise nothing is.`
  );
}

async function commit(cluster: Cluster, transaction: PreparedTransaction, point: CommitPoint): Promise<Fate> {
  try {
    await commitTransaction(cluster, transaction);
    return 'committed';
  } catch (error) {
    if (!endsTransaction(error) || point.checkpointId === undefined) throw error;
    const fate = await fateOf(cluster, transaction);
    return fate === 'unknown' && error.id !== 'INVALID_PRODUCER_ID_MAPPING' ? 'aborted' : fate;
  }
}

/** What the log shows. Unknown if its first batch has expired, or may not be read. */
async function fateOf(cluster: Cluster, { witness, producerId }: PreparedTransaction): Promise<Fate> {
  const topics = new Topics(cluster);
  let fetched: Fetched | undefined;
  await cluster
    .persist(async () => {
      const [topic] = await topics.refresh([witness.topic]);
      if (!topic || witness.partition >= topic.leaders.length) return;
      await topics.atLeaders([witness], async (link) => {
        const point = { ...witness, topicId: topic.id, leaderEpoch: -1 };
        const [answer] = await link.call('fetch', fetchRequest([point], ONE_BATCH));
        if (answer!.errorCode !== 0)
          throw refusal(cluster.client, answer!.errorCode, `read ${placeOf(witness)}`);
        fetched = answer;
      });
    })
    .catch(ignoreLastingRefusal);
  if (!fetched) return 'unknown';
  if (fetched.aborted.some((one) => one.producerId === producerId && one.firstOffset === witness.offset))
    return 'aborted';
  const [first] = batchesOf(fetched);
  const isOurs =
    first?.bytes?.readBigInt64BE(AT.producerId) === producerId &&
    first.bytes.readBigInt64BE(AT.baseOffset) === BigInt(witness.offset) &&
    // Compaction empties an aborted batch, and then drops the note that it was aborted.
    first.bytes.readInt32BE(AT.count) > 0;
  return isOurs ? 'committed' : 'unknown';
}
