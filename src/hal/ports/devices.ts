/** Where an agent writes its setpoints. */
export interface Devices {
  /** Takes one setpoint per variable, whenever one changes. It runs inside the tick, and must copy what it keeps. */
  write(setpoints: Float64Array): void;
  /**
   * Replaces each setpoint that its device has not confirmed with what that may hold instead, if that is further from
   * zero. It runs inside the tick. Without it, a write counts as done.
   */
  allowForUnconfirmed?(setpoints: Float64Array): void;
}
