/** The fields of one reading. An age is infinite before the first. */
export const Reading = {
  /** In kW, with the device's or the circuit's own sign. */
  power: 0,
  /** A battery's state of charge, from 0 to 1. */
  soc: 1,
  /** 0 for a charger without a car, and NaN if it does not tell. */
  connected: 2,
  ageMs: 3,
  /** From here on, in A: for each of a device's conductors, or of a meter's phases, in the file's order. NaN if unknown. */
  currents: 4,
} as const;
export const READING_FIELDS = 7;

/** What one agent's drivers last read: a reading for each of its devices, and then for each of its meters. */
export interface Sensors {
  /** It runs inside the tick, and only copies. */
  read(into: Float64Array): void;
  /** Says whether the agent's kth meter is to be asked, or left to another agent. It runs inside the tick. */
  askMeter(k: number, isAsked: boolean): void;
}
