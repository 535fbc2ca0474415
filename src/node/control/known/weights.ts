import { TOTAL } from '../../../model/site/supply.ts';

/**
 * How a device's reading shows on each phase, and in the TOTAL, as factors on its even share. They are all 1 for a
 * device that uses its conductors alike, at the nominal voltage and a power factor of 1.
 */
export class Weights {
  /** As it draws now. */
  readonly seen = new Float64Array(TOTAL + 1).fill(1);
  /** What room is kept for. It is never less. */
  readonly reserved = new Float64Array(TOTAL + 1).fill(1);
  /** Whether its power may be on fewer phases than `seen` says, with up to its whole offer on each. */
  isVague = false;
  /** On a phase, a move that no meter has shown yet may be larger than its weight says, by this share. */
  doubt = -0;
}
