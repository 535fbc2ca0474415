// What a census of a site carries; see docs/control.md. Powers are weighted by each device's coefficient in the row.
// All that is exported here is part of the fleet's identity, so agents with other layouts never form one group.

/** Sums over the devices of each row. */
export const Sum = {
  /** The least and the most that they could come to with what they are granted, and what they ask for beyond that. */
  low: 0,
  high: 1,
  askedDown: 2,
  askedUp: 3,
  /** What they are expected to deliver with what they are granted, and with what the optimum wants. */
  heading: 4,
  wanted: 5,
  /** The part of `wanted` that the optimizer's variables do not hold: steady errors, and silent devices. */
  offset: 6,
  /** Room that the optimum must leave, for offers that stand and for silent devices. */
  reservedDown: 7,
  reservedUp: 8,
  /** What their trials would add, if there is room left. */
  trialsDown: 9,
  trialsUp: 10,
  /** The least and the most that they could soon be brought to, with the chargers that run now. */
  least: 11,
  most: 12,
  /** The least in the end, with the chargers that are switched on, and if untested ceilings prove too low. */
  hoped: 13,
  /** The part of `wanted` that is a rise which some row holds back, by its effect on this one. */
  heldDown: 14,
  heldUp: 15,
} as const;
export const SUMS = 16;

/** These follow the sums of a row that has a meter. */
export const MeterField = {
  /** The devices as last read, and the interval that they are in now. */
  measured: 0,
  likelyLow: 1,
  likelyHigh: 2,
  /** Their unforeseen moves since the last census, and the sum of each one's size times its greatest age. */
  surpriseDown: 3,
  surpriseUp: 4,
  surpriseMs: 5,
  /** The meter's last reading, its age, and its serial number, which is 0 before the first. */
  power: 6,
  ageMs: 7,
  serial: 8,
  /** The bounds on its delay, as stated or as learnt so far, and the period at which a driver polls it. */
  leastDelayMs: 9,
  mostDelayMs: 10,
  pollMs: 11,
  /** See MeterHabits. */
  repeatMs: 12,
  resolution: 13,
  visibleMove: 14,
  /** The fault for which the meter's agent wants it tested, or 0. */
  suspicion: 15,
} as const;
export const METER_FIELDS = 16;

export const Trust = { unjudged: 0, frozen: 1, reversed: 2, sound: 3 } as const;

/** These follow the last row's. `changed` is a sum, and the others are maxima. */
export const Trailer = { changed: 0, bid: 1, fault: 2 } as const;
export const TRAILERS = 3;

/** What comes down for each row. After the last row's comes the bid that has won, or 0. */
export const Grant = {
  /** The share of what it asked for that each device may take. */
  down: 0,
  up: 1,
  /** The share of its trial that each device may ask for. */
  trialDown: 2,
  trialUp: 3,
  /** What could be switched on within the limit, and within the target too. */
  limitRoom: 4,
  room: 5,
  /** What one more kW costs in this row. */
  price: 6,
  /** For the meter's agent, which remembers them through changes of view: what is known of the meter, and its delay. */
  trust: 7,
  leastDelayMs: 8,
  mostDelayMs: 9,
} as const;
export const GRANTS = 10;

/** A bid from here up is to switch off a charger that breaks a limit. */
export const URGENT_BID = 2;
