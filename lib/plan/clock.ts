/** The time, as the host gives it to everything that it runs. */
export interface Clock {
  /** Epoch milliseconds. It never steps back. */
  now(): number;
}
