import type { Constraint } from '../../model/fleet/fleet.ts';
import type { Channel } from '../mesh/wire/channel.ts';

export type Outcome = 'solving' | 'optimal' | 'infeasible' | 'stopped';

/** Why a solve ended as `stopped`. */
export const STOP_REASONS = [
  'steps',
  'stalled',
  'unbounded',
  'undefined',
  'diverged',
  'epsilon',
  'unmet',
  'slow',
] as const;
export const Stop = {
  steps: 0,
  stalled: 1,
  unbounded: 2,
  undefined: 3,
  diverged: 4,
  epsilon: 5,
  unmet: 6,
  slow: 7,
} as const;
export type StopReason = (typeof STOP_REASONS)[number];

export type NamedRow = Pick<Constraint, 'name' | 'relation'>;

export interface Progress {
  /** The current iterate, which need not be feasible. */
  readonly x: Float64Array;
  readonly steps: number;
  readonly reason: StopReason | undefined;
}

export interface ConstraintState {
  readonly name: string;
  /** The change of the optimal cost per unit added to the right-hand side. */
  readonly price: number;
  /** Left side less right side, if the dispatch breaks the constraint; otherwise 0. */
  readonly excess: number;
  /** For a circuit, the limit that its optimum is at. */
  readonly binds?: string;
}

/** One agent's part in a distributed method. */
export interface Solver {
  readonly channels: readonly Channel[];
  /** Does one tick's work. */
  advance(): void;
  /** Whether that tick put a dispatch that is fit for the devices into `committed`. */
  readonly commits: boolean;
  readonly committed: Float64Array;
  readonly outcome: Outcome;
  /** Whether it has nothing to do until a frame comes or an input changes. */
  readonly isAtRest: boolean;

  // These allocate, and are for use between ticks.
  progress(): Progress;
  /** The constraints that this agent owns, as of the last commit. */
  constraints(): ConstraintState[];
}

/** What site control needs beyond that. */
export interface SiteSolver extends Solver {
  /** The inputs of the solve under way. */
  readonly parameters: Float64Array;
  /** For each constraint that this agent owns, as of the last commit. */
  readonly committedPrices: Float64Array;
  readonly committedShortfalls: Float64Array;
  /** Where a constraint is in those. */
  ownedRowOf(constraint: Pick<NamedRow, 'name'>): number;
}

/** A row holds to a share of its terms' absolute sum or of its scale, whichever is less, but for a floor and rounding. */
export const ROW_TOLERANCE = { share: 1e-9, floor: 1e-11, noise: 1e-14 } as const;

/** `lambda` and `excess` are those of the row, which is left - right, but right - left for >=. */
export function constraintState({ name, relation }: NamedRow, lambda: number, excess: number): ConstraintState {
  const sign = relation === '>=' ? -1 : 1;
  return { name, price: 0 - sign * lambda, excess: 0 + sign * excess };
}

/** Each variable is the sum of its unknowns. */
export function sumParts(parts: readonly (readonly number[])[], unknowns: Float64Array, into: Float64Array): void {
  for (let v = 0; v < parts.length; v++) {
    into[v] = 0;
    for (let k = 0; k < parts[v].length; k++) into[v] += unknowns[parts[v][k]];
  }
}
