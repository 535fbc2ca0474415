/** A phase is its place in this list. */
export const PHASES = ['L1', 'L2', 'L3'] as const;
/** In place of a phase: the power on all of them together. */
export const TOTAL = PHASES.length;

/** What a circuit has, or what a device is wired to. */
export interface Supply {
  /** Nominal, line to neutral. */
  readonly voltage: number;
  /** For a device, the phase of each of its conductors in turn. */
  readonly phases: readonly number[];
}

/** The nominal power of one ampere on each phase. */
export function kWPerAmpere({ voltage, phases }: Supply): number {
  return (voltage * phases.length) / 1000;
}

/** The share of a device's power that is on a phase, or on the TOTAL, while it uses all its conductors alike. */
export function shareOn({ phases }: Supply, phase: number): number {
  return phase === TOTAL ? 1 : Number(phases.includes(phase)) / phases.length;
}
