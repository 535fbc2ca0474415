/** The fields of one reading. An age is infinite before the first. */
export const Reading = {
  /** In kW, with the device's or the circuit's own sign. */
  power: 0,
  /** A battery's state of charge, from 0 to 1. */
  soc: 1,
  /** 0 for a charger without a car. */
  connected: 2,
  ageMs: 3,
} as const;
export const READING_FIELDS = 4;

/** What one agent's drivers last read: a reading for each of its devices, and then for each of its meters. */
export interface Sensors {
  /** It runs inside the tick, and only copies. */
  read(into: Float64Array): void;
  /** Says whether the agent's kth meter is to be asked, or left to another agent. It runs inside the tick. */
  askMeter(k: number, isAsked: boolean): void;
}
