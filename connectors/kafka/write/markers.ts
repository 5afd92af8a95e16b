// Kafka 4.3 and 4.4 call a transaction committed although they have skipped the marker of a partition that had no
// leader (KAFKA-20734). Readers of that partition then never get past the transaction's first record.
import { groupBy, keyOf } from '../client/client.js';
import type { Cluster } from '../client/cluster.js';
import { endsTransaction, ignoreLastingRefusal } from '../client/errors.js';
import { LATEST, offsetsAt, type PartitionOffset } from '../client/offsets.js';
import { Topics } from '../client/topics.js';
import { addToTransaction, commitTransaction } from './session.js';
import type { PreparedTransaction } from './state.js';

/** The first record of a transaction in one partition. */
export interface Start extends PartitionOffset {
  readonly transaction: PreparedTransaction;
}

/** Commits again wherever a committed transaction holds readers up. It gives a place at which that fails. */
export async function mendMarkers(
  cluster: Cluster,
  transactions: readonly PreparedTransaction[],
): Promise<Start | undefined> {
  const starts = transactions.flatMap((transaction) =>
    [transaction.witness, ...(transaction.others ?? [])].map((start) => ({ ...start, transaction })),
  );
  // Only the oldest open transaction of a partition shows, so each may need a round.
  for (let round = 0; ; round++) {
    const open = (await cluster.persist(() => stillOpen(cluster, starts)).catch(ignoreLastingRefusal)) ?? [];
    if (open.length === 0 || round > transactions.length) return open[0];
    for (const [transaction, places] of groupBy(open, ({ transaction }) => transaction)) {
      try {
        // A marker ends all that is open under its producer id, so that of an empty transaction will do.
        await addToTransaction(cluster, transaction, places);
        await commitTransaction(cluster, transaction);
      } catch (error) {
        if (!endsTransaction(error)) throw error;
        return places[0];
      }
    }
  }
}

/** Those at which the committed part of the log ends, while the log goes on. */
async function stillOpen(cluster: Cluster, starts: readonly Start[]): Promise<Start[]> {
  const topics = new Topics(cluster);
  await topics.refresh(starts.map(({ topic }) => topic));
  const existing = starts.filter(
    ({ topic, partition }) => topics.get(topic)?.leaders[partition] !== undefined,
  );
  const byPartition = [...groupBy(existing, ({ topic, partition }) => keyOf(topic, partition)).values()];
  const partitions = byPartition.map(([first]) => first!);
  const stableEnds = await offsetsAt(topics, partitions, LATEST, true);
  const suspects = byPartition.flatMap(
    (group, index) => group.find(({ offset }) => offset === stableEnds[index]) ?? [],
  );
  const ends = await offsetsAt(topics, suspects, LATEST, false);
  return suspects.filter(({ offset }, index) => offset < ends[index]!);
}
