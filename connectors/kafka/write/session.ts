import { quoted } from '../../shared/messages.js';
import { byTopic, keyOf, type Request } from '../client/client.js';
import { type Cluster, TRANSACTION } from '../client/cluster.js';
import type { PartitionOffset } from '../client/offsets.js';
import type { Stamp } from '../records/batch-builder.js';
import type { KafkaTopicPartition } from '../schemas.js';
import type { ProducerSettings } from './settings.js';
import type { PreparedTransaction } from './state.js';

type Identity = Pick<PreparedTransaction, 'producerId' | 'epoch'>;
type Transaction = Identity & Pick<PreparedTransaction, 'transactionalId'>;

const NOBODY: Identity = { producerId: -1n, epoch: -1 };

/** Gets a new epoch. For a transactional id, the broker first aborts what is open under it. */
export async function initProducer(
  cluster: Cluster,
  transactionalId: string | null,
  { transactionTimeoutMs }: ProducerSettings,
): Promise<Identity> {
  const request: Request<{ producerId: bigint; producerEpoch: number }> = (
    connection,
    { initProducerIdV4 },
  ) => initProducerIdV4.api.async(connection, transactionalId, transactionTimeoutMs, -1n, -1);
  const { producerId, producerEpoch } = await (transactionalId === null
    ? cluster.persist(() => cluster.askAnyBroker('give out a producer id', request))
    : cluster.askCoordinator(
        TRANSACTION,
        transactionalId,
        `begin the transaction ${quoted(transactionalId)}`,
        request,
      ));
  return { producerId, epoch: producerEpoch };
}

/** Opens the transaction, unless it is open. */
export async function addToTransaction(
  cluster: Cluster,
  { transactionalId: id, producerId, epoch: producerEpoch }: Transaction,
  partitions: readonly KafkaTopicPartition[],
): Promise<void> {
  const topics = byTopic(partitions, ({ partition }) => partition);
  const action = `write to ${quoted(topics[0]!.name)} in the transaction ${quoted(id)}`;
  await cluster.askCoordinator(TRANSACTION, id, action, (connection, { addPartitionsToTxnV3 }) =>
    addPartitionsToTxnV3.api.async(connection, [
      { transactionalId: id, producerId, producerEpoch, verifyOnly: false, topics },
    ]),
  );
}

/** Any process may do this. It can be repeated until the id is used again or the broker forgets it. */
export async function commitTransaction(cluster: Cluster, transaction: Transaction): Promise<void> {
  await endTransaction(cluster, transaction, 'commit');
  // A repeat succeeds only when the coordinator is done with the markers that show the records to readers.
  await endTransaction(cluster, transaction, 'commit');
}

async function endTransaction(
  cluster: Cluster,
  { transactionalId: id, producerId, epoch }: Transaction,
  end: 'commit' | 'abort',
): Promise<void> {
  await cluster.askCoordinator(
    TRANSACTION,
    id,
    `${end} the transaction ${quoted(id)}`,
    (connection, { endTxnV3 }) => endTxnV3.api.async(connection, id, producerId, epoch, end === 'commit'),
  );
}

/** A producer id and its sequence numbers: for one transaction, or without an id for as long as the broker keeps them. */
export class Session {
  #identity: Identity | undefined;
  /** By partition, the number of the next record. In a transaction, those that are part of it. */
  readonly #sequences = new Map<string, number>();
  /** By partition, the first record. */
  readonly #starts = new Map<string, PartitionOffset>();
  #begunAt = 0;

  constructor(
    private readonly cluster: Cluster,
    private readonly settings: ProducerSettings,
    readonly transactionalId: string | null,
  ) {}

  /** Comes before batches for these partitions are stamped. */
  async include(partitions: readonly KafkaTopicPartition[]): Promise<void> {
    const { cluster, settings, transactionalId } = this;
    if (!this.#identity) {
      this.#begunAt = Date.now();
      this.#identity = settings.isIdempotent
        ? await initProducer(cluster, transactionalId, settings)
        : NOBODY;
    }
    const added = partitions.filter(({ topic, partition }) => !this.#sequences.has(keyOf(topic, partition)));
    if (transactionalId !== null && added.length > 0)
      await addToTransaction(cluster, { transactionalId, ...this.#identity }, added);
    for (const { topic, partition } of added) this.#sequences.set(keyOf(topic, partition), 0);
  }

  stampFor({ topic, partition }: KafkaTopicPartition): Stamp {
    const sequence = this.#sequences.get(keyOf(topic, partition))!;
    return { ...this.#identity!, sequence, isTransactional: this.transactionalId !== null };
  }

  acknowledge({ topic, partition }: KafkaTopicPartition, count: number, offset: number): void {
    const key = keyOf(topic, partition);
    this.#sequences.set(key, (this.#sequences.get(key)! + count) % 2 ** 31);
    if (!this.#starts.has(key)) this.#starts.set(key, { topic, partition, offset });
  }

  /** Starts afresh, after a broker has lost track of the sequence numbers. */
  forget(): void {
    this.#identity = undefined;
    this.#sequences.clear();
  }

  /** Describes the transaction, once all its batches have arrived. */
  async prepare(): Promise<PreparedTransaction | null> {
    const { transactionalId } = this;
    const [witness, ...others] = this.#starts.values();
    if (transactionalId === null || !witness) return null;
    const transaction = { transactionalId, ...this.#identity!, witness, others };
    // This fails if it has timed out. Nothing is lost by that now, as it would be after the checkpoint.
    if (Date.now() - this.#begunAt > this.settings.transactionTimeoutMs / 2)
      await addToTransaction(this.cluster, transaction, [witness]);
    return transaction;
  }

  async abort(): Promise<void> {
    const { transactionalId } = this;
    if (transactionalId !== null && this.#identity)
      await endTransaction(this.cluster, { transactionalId, ...this.#identity }, 'abort');
  }
}
