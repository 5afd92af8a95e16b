import { check, checkOptions, integerRule, type Rule, type Rules } from '../../lib/options.js';
import type { RestartRules } from '../../lib/plan/plan.js';
import { A_DURATION, type Duration, toMilliseconds } from '../../lib/time.js';

/** Options of `RestartStrategies.exponentialDelayRestart`. */
export interface BackoffOptions {
  /** The pause before the first restart. Default: 1 second. */
  readonly initialDelay?: Duration | undefined;
  /** The longest pause. Default: 1 minute. */
  readonly maxDelay?: Duration | undefined;
  /** What each restart multiplies the pause by. Default: 2. */
  readonly multiplier?: number | undefined;
  /** The most restarts in a row. Default: `Infinity`. */
  readonly attempts?: number | undefined;
  /** After a run of this length, the pause and the count of attempts start afresh. Default: 1 hour. */
  readonly resetAfter?: Duration | undefined;
}

const ATTEMPTS: Rule = {
  expected: 'a whole number of at least 0, or Infinity',
  test: (value) => value === Infinity || integerRule(0).test(value),
};

const RULES: Rules<BackoffOptions> = {
  initialDelay: A_DURATION,
  maxDelay: A_DURATION,
  multiplier: {
    expected: 'a number of at least 1',
    test: (value) => typeof value === 'number' && value >= 1 && value < Infinity,
  },
  attempts: ATTEMPTS,
  resetAfter: A_DURATION,
};

/** When a job that has failed starts again. `RestartStrategies` makes them. */
export class RestartStrategy {
  /** @internal */
  readonly rules: RestartRules | undefined;
  /** Never set. It keeps other objects from passing for a strategy. */
  declare protected readonly isStrategy: true;

  /** @internal */
  constructor(rules: RestartRules | undefined) {
    this.rules = rules;
  }
}

/** Makes the argument of `env.setRestartStrategy`. */
export abstract class RestartStrategies {
  /** The first failure ends the job. */
  static noRestart(): RestartStrategy {
    return new RestartStrategy(undefined);
  }

  /** Restarts up to `attempts` times in all, each after the same pause. */
  static fixedDelayRestart(attempts: number, delay: Duration): RestartStrategy {
    check('The attempts of fixedDelayRestart', attempts, ATTEMPTS);
    const delayMs = toMilliseconds('The delay of fixedDelayRestart', delay, 0);
    return new RestartStrategy({
      attempts,
      delayMs,
      multiplier: 1,
      longestDelayMs: delayMs,
      resetAfterMs: Infinity,
    });
  }

  /** Restarts after a pause that grows with each failure in a row. */
  static exponentialDelayRestart(options: BackoffOptions = {}): RestartStrategy {
    checkOptions('exponentialDelayRestart', options, RULES, {
      initialBackoff: 'initialDelay',
      maxBackoff: 'maxDelay',
    });
    const { initialDelay = 1000, multiplier = 2, attempts = Infinity, resetAfter = 3_600_000 } = options;
    const delayMs = toMilliseconds('The initialDelay', initialDelay, 1);
    const longestDelayMs = toMilliseconds(
      'The maxDelay',
      options.maxDelay ?? Math.max(60_000, delayMs),
      delayMs,
    );
    return new RestartStrategy({
      attempts,
      delayMs,
      multiplier,
      longestDelayMs,
      resetAfterMs: toMilliseconds('The resetAfter', resetAfter, 1),
    });
  }
}
