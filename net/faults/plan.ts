/** A fault plan as people write it, in JSON or in code. `resolve.ts` readies one for use. */

export const FAULT_PLAN_VERSION = 1;

/** The most entries in each of `links`, `partitions` and `nodes`: a datagram passes them all. */
export const MAX_PLAN_ENTRIES = 1000;

/** A clock that could nearly stand still would make every wait endless. */
export const MAX_CLOCK_DRIFT = 0.9;

/** Text such as `"250ms"`, or a number of milliseconds. */
export type Duration = string | number;

/** `10.0.0.1`, `10.0.0.1:80`, `[::1]:53`, `10.0.0.*`, `*:80` or `*`; or a list of those. */
export type Addresses = string | readonly string[];

/** The numbers are probabilities for each datagram, except where a comment says otherwise. */
export interface LinkFaults {
  readonly drop?: number;
  readonly duplicate?: number;
  /** A fixed time, or a range such as `"5ms..50ms"` from which each copy draws its own. */
  readonly delay?: Duration;
  /** Holds a datagram back for half to all of `reorderWindow`, so that later ones overtake it. */
  readonly reorder?: number;
  readonly reorderWindow?: Duration;
  /** The share of datagrams lost in runs, whose mean length is `burstLength`. */
  readonly burstLoss?: number;
  readonly burstLength?: number;
  /** For each link: datagrams, as in `"100/s"`, or bytes, as in `"64kB/s"`. */
  readonly rateLimit?: string;
  /** A datagram that would wait longer than this for the rate limit is dropped. */
  readonly rateQueue?: Duration;
  readonly corrupt?: number;
  readonly truncate?: number;
}

/** Faults for chosen links, or for a chosen time. */
export interface LinkRule extends LinkFaults {
  readonly from?: Addresses;
  readonly to?: Addresses;
  readonly bothWays?: boolean;
  readonly start?: Duration;
  readonly end?: Duration;
  /** The share of datagrams to which the rule applies. */
  readonly probability?: number;
}

export interface Partition {
  readonly from: Addresses;
  /** By default, everyone else. */
  readonly to?: Addresses;
  readonly oneWay?: boolean;
  readonly start?: Duration;
  readonly heal?: Duration;
}

/** Gives either `pause` and perhaps `resume`, or `crash` and perhaps `restart`. */
export interface NodeRule {
  readonly node: string;
  readonly pause?: Duration;
  readonly resume?: Duration;
  readonly crash?: Duration;
  readonly restart?: Duration;
}

/** Faults at the top level apply to every link. */
export interface FaultPlan extends LinkFaults {
  readonly $schema?: string;
  /** A file must give it. */
  readonly version?: typeof FAULT_PLAN_VERSION;
  readonly links?: readonly LinkRule[];
  readonly partitions?: readonly Partition[];
  /** In simulation only. */
  readonly nodes?: readonly NodeRule[];
  /** In simulation only: the rate of random crashes. */
  readonly crash?: number;
  /** In simulation only: each node's clock starts up to this far ahead. */
  readonly clockSkew?: Duration;
  /** In simulation only: each node's clock runs fast or slow by up to this share. */
  readonly clockDrift?: number;
}
