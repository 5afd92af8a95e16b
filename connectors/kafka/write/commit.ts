import { type CommitPoint, HeadwaterError } from '../../../index.js';
import { warn } from '../../shared/errors.js';
import { quoted } from '../../shared/messages.js';
import type { Cluster } from '../client/cluster.js';
import { BrokerError, endsTransaction, refusal } from '../client/errors.js';
import { type Fetched, fetchRequest } from '../client/fetch.js';
import { Topics } from '../client/topics.js';
import { placeOf } from '../faults.js';
import { batchesOf } from '../records/fetched-batches.js';
import { AT } from '../records/layout.js';
import { endTransaction } from './session.js';
import type { PreparedTransaction } from './state.js';

const ONE_BATCH = { waitMs: 0, leastBytes: 0, mostBytes: 1, mostPartitionBytes: 1, readsCommitted: true };

/** Commits each transaction that can be, and then reports those that the broker has aborted. */
export async function commitAll(
  cluster: Cluster,
  transactions: readonly PreparedTransaction[],
  point: CommitPoint,
  toleratesLoss: boolean,
): Promise<void> {
  const results = await Promise.allSettled(transactions.map((one) => commit(cluster, one, point)));
  const lost = transactions.filter((_, index) => {
    const result = results[index]!;
    if (result.status === 'rejected') throw result.reason;
    return !result.value;
  });
  if (lost.length === 0) return;
  const which = lost.map(
    ({ transactionalId, witness }) => `${quoted(transactionalId)} for ${quoted(witness.topic)}`,
  );
  const fault =
    `Records of checkpoint ${point.checkpointId} are lost: Kafka aborted the transaction ${which.join(' and ')} ` +
    'before the job could commit it, as it does after transaction.timeout.ms.';
  if (toleratesLoss) return warn('DATA_LOST', fault);
  throw new HeadwaterError(
    'DATA_LOST',
    `${fault} To go on without them, call ignoreFailuresAfterTransactionTimeout() on the producer for one run. ` +
      'To write everything again, remove the checkpoint directory.',
  );
}

/** False if its records are lost. */
async function commit(
  cluster: Cluster,
  transaction: PreparedTransaction,
  point: CommitPoint,
): Promise<boolean> {
  try {
    await endTransaction(cluster, transaction, 'commit');
    // A repeat succeeds only when every partition has its marker, so whoever reads after the job finds the records.
    if (point.isLast) await endTransaction(cluster, transaction, 'commit');
    return true;
  } catch (error) {
    if (!endsTransaction(error) || point.checkpointId === undefined) throw error;
    const wasCommitted = await fateOf(cluster, transaction);
    if (wasCommitted !== undefined || error.id !== 'INVALID_PRODUCER_ID_MAPPING')
      return wasCommitted ?? false;
    warn(
      'DATA_LOST',
      `Kafka has forgotten the transaction ${quoted(transaction.transactionalId)}, and its records cannot be looked up in ${placeOf(transaction.witness)}. ` +
        `If the job was killed between checkpoint ${point.checkpointId} and its commit, they were lost. Otherwise nothing is.`,
    );
    return true;
  }
}

/** Whether the log shows it as committed. Undefined if its first batch has expired, or may not be read. */
async function fateOf(
  cluster: Cluster,
  { witness, producerId }: PreparedTransaction,
): Promise<boolean | undefined> {
  const topics = new Topics(cluster);
  let fetched: Fetched | undefined;
  try {
    await cluster.persist(async () => {
      const [topic] = await topics.refresh([witness.topic]);
      if (!topic || witness.partition >= topic.leaders.length) return;
      await topics.atLeaders([witness], async (link) => {
        const point = { ...witness, topicId: topic.id, leaderEpoch: -1 };
        const [answer] = await link.call('fetch', fetchRequest([point], ONE_BATCH));
        if (answer!.errorCode !== 0)
          throw refusal(cluster.client, answer!.errorCode, `read ${placeOf(witness)}`);
        fetched = answer;
      });
    });
  } catch (error) {
    if (!(error instanceof BrokerError) || error.mayPass) throw error;
  }
  if (!fetched) return undefined;
  if (fetched.aborted.some((one) => one.producerId === producerId && one.firstOffset === witness.offset))
    return false;
  const [first] = batchesOf(fetched);
  const isOurs =
    first?.bytes?.readBigInt64BE(AT.producerId) === producerId &&
    first.bytes.readBigInt64BE(AT.baseOffset) === BigInt(witness.offset) &&
    // Compaction empties an aborted batch, and then drops the note that it was aborted.
    first.bytes.readInt32BE(AT.count) > 0;
  return isOurs || undefined;
}
