import type { CommitPoint, SerializationSchema, Sink, SinkContext, SinkWriter } from '../../../index.js';
import { checkStored, invalidOption } from '../../shared/errors.js';
import { type Client, loadKafkaClient } from '../client/client.js';
import { Cluster } from '../client/cluster.js';
import type { KafkaProducerOptions, KafkaProperties, KafkaSemantic } from '../options.js';
import type { KafkaSerializationSchema } from '../schemas.js';
import { commitAll } from './commit.js';
import { PRODUCER, producerSettings, type ProducerSettings } from './settings.js';
import type { Prepared } from './state.js';
import { Writer } from './writer.js';

/**
 * Writes to a Kafka topic: at least once, or exactly once by transactions.
 *
 * @example
 * ```ts
 * lines.addSink(new FlinkKafkaProducer('logs', new SimpleStringSchema(), { 'bootstrap.servers': 'localhost:9092' }));
 * ```
 */
export class FlinkKafkaProducer<T> implements Sink<T, unknown> {
  /** The guarantees, for the fourth argument. */
  static readonly Semantic: {
    /** A checkpoint waits until Kafka has the records before it. After a crash, later ones are written again. */
    readonly AT_LEAST_ONCE: 'AT_LEAST_ONCE';
    /** Records are committed with each checkpoint, or at the end of a batch job. */
    readonly EXACTLY_ONCE: 'EXACTLY_ONCE';
  } = Object.freeze({ AT_LEAST_ONCE: 'AT_LEAST_ONCE', EXACTLY_ONCE: 'EXACTLY_ONCE' });

  readonly #schema: SerializationSchema<T> | KafkaSerializationSchema<T>;
  readonly #settings: ProducerSettings;
  /** The connections of the open writers on this thread, by the stems of their ids. */
  readonly #clusters = new Map<string, Cluster>();
  #toleratesLoss = false;

  /** Checks the arguments. Nothing connects before a job runs. */
  constructor(
    topic: string,
    schema: SerializationSchema<T> | KafkaSerializationSchema<T>,
    properties: KafkaProperties,
    options: KafkaSemantic | KafkaProducerOptions = {},
  ) {
    if (typeof schema?.serialize !== 'function')
      throw invalidOption(
        `The schema of ${PRODUCER} must have a method serialize, as new SimpleStringSchema() has.`,
      );
    this.#schema = schema;
    this.#settings = producerSettings(topic, properties, options);
  }

  /** Lets a job resume, with a `DATA_LOST` warning, although Kafka has aborted a transaction of its checkpoint. */
  ignoreFailuresAfterTransactionTimeout(): this {
    this.#toleratesLoss = true;
    return this;
  }

  /** Called by the job. It connects, and looks the topic up. */
  async createWriter(context: SinkContext): Promise<SinkWriter<T, unknown>> {
    const cluster = this.#clusterOf(await loadKafkaClient('Writing to Kafka'));
    const writer: Writer<T> = new Writer({
      schema: this.#schema,
      settings: this.#settings,
      context: context as SinkContext<Prepared | undefined>,
      cluster,
      onClose: () => void this.#clusters.delete(writer.stem),
    });
    const close = (): void => writer.close();
    context.signal.addEventListener('abort', close);
    try {
      context.signal.throwIfAborted();
      await writer.open();
    } catch (error) {
      close();
      throw error;
    } finally {
      context.signal.removeEventListener('abort', close);
    }
    this.#clusters.set(writer.stem, cluster);
    return writer;
  }

  /** Called by the job. It commits the transactions that the writers have prepared. */
  async commit(prepared: readonly unknown[], point: CommitPoint): Promise<void> {
    const parts = prepared.filter((part) => part !== undefined) as Prepared[];
    for (const part of parts) checkStored(part, 'kafka', PRODUCER);
    const transactions = parts.flatMap(({ transaction }) => transaction ?? []);
    if (transactions.length === 0) return;
    // A job that resumes has no writer yet.
    const borrowed = this.#clusters.get(parts[0]!.stem);
    const cluster = borrowed ?? this.#clusterOf(await loadKafkaClient('Writing to Kafka'));
    try {
      await commitAll(cluster, transactions, point, this.#toleratesLoss);
    } finally {
      if (!borrowed) cluster.close();
    }
  }

  #clusterOf(client: Client): Cluster {
    return new Cluster(client, this.#settings.connection, this.#settings.patienceMs);
  }
}
