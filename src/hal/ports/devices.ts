/** Where an agent writes its setpoints. */
export interface Devices {
  /** Takes one setpoint per variable, whenever one changes. It runs inside the tick, and must copy what it keeps. */
  write(setpoints: Float64Array): void;
}
