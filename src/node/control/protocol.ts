// What a census of a site carries for each circuit; see docs/site.md. Powers count towards the circuit's import.

export const Tally = {
  /** What the devices deliver, and their small steady errors from their setpoints. */
  measured: 0,
  bias: 1,
  /** The most and the least that they could come to with what they are granted, and what they want beyond that. */
  high: 2,
  wantMore: 3,
  low: 4,
  wantLess: 5,
  /** The least that they could be planned at. */
  least: 6,
  /** The meter's last reading, its age in ticks, and its serial number, which is 0 before the first. */
  meter: 7,
  meterAge: 8,
  meterSerial: 9,
  /** What they want without their trials, and what those would add or take away. */
  basis: 10,
  trialMore: 11,
  trialLess: 12,
  /** Room that the optimum must leave: for the least of each trial, and for a silent device's move to its fallback. */
  keepMore: 13,
  keepLess: 14,
  /** How far the devices may have moved each way since they were last read. */
  unseenMore: 15,
  unseenLess: 16,
  /** For how many ticks the meter has given this very reading. It may have been measured that much earlier. */
  meterRepeat: 17,
} as const;
export const TALLIES = 18;

/** These follow the last circuit's. `changed` is a sum, and the others are maxima. */
export const Trailer = { changed: 0, bid: 1, fault: 2 } as const;
export const TRAILERS = 3;

export const Grant = {
  /** The share of what it wanted that each device may take. */
  more: 0,
  less: 1,
  /** What could be switched on within the limit, and within the target too. */
  limitRoom: 2,
  room: 3,
  /** What a kWh more costs in this circuit, beyond what it costs above it. */
  price: 4,
  /** The share of its trial that each device may want. */
  trialMore: 5,
  trialLess: 6,
} as const;
/** After the last circuit's comes the bid that has won, or 0. */
export const GRANTS = 7;

/** A bid from here up is to switch off a charger that breaks a limit. */
export const URGENT_BID = 2;
