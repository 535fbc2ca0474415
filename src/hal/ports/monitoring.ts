export interface Health {
  readonly status: 'ok' | 'degraded' | 'failing';
  /** The cause for each agent or device that has a problem. */
  readonly problems: Readonly<Record<string, string>>;
}

export type Sample = readonly [labels: Record<string, string>, value: number];

/** A counter if its name ends in `_total`, and otherwise a gauge. It has at least one sample. */
export interface Metric {
  readonly name: string;
  readonly help: string;
  readonly samples: readonly Sample[];
}
