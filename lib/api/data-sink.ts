import type { Transformation } from '../plan/transformation.js';

/** A sink that has been declared, and that runs at the next `env.execute()`. */
export class DataSink {
  readonly #step: Transformation;

  /** @internal */
  constructor(step: Transformation) {
    this.#step = step;
  }

  /** Sets the name by which errors speak of this sink. */
  name(name: string): this {
    this.#step.setName(name);
    return this;
  }

  /** Sets an id that stays the same when the job around this sink changes. It must be unique in the job. */
  uid(uid: string): this {
    this.#step.setUid(uid);
    return this;
  }

  /**
   * Sets the number of writers, from 1 to 128. Default: 1, but the environment's parallelism for a stream's
   * `print` and `addSink`. With more than one, a sink that writes to a path makes a directory with a numbered file for each.
   */
  setParallelism(parallelism: number): this {
    this.#step.setParallelism(parallelism);
    return this;
  }
}
