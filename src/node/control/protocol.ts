// What the censuses of a site carry; see docs/control.md. Powers are weighted by each device's coefficient in the row.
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
  /** The least and the most that they could soon be brought to, with the switched devices that run now. */
  least: 11,
  most: 12,
  /** The least in the end, with the devices that are switched on, and if untested ceilings prove too low. */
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

/** These follow the last row's. `changed` is a sum, and the others are maxima. `news` may be raised after the report. */
export const Trailer = { changed: 0, bid: 1, news: 2 } as const;
export const TRAILERS = 3;

/** What comes down for each row. After the last row's comes a call: CALLS x its subject + its kind. */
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
  /** Only in a row with a switched generator: what could be switched on within the opposite limit. */
  backRoom: 10,
} as const;
export const GRANTS = 11;

/**
 * A device waits for room; asks whether switching pays; asks that for its turn, whatever a fuse's room is worth to
 * others; must switch; or must do so because it breaks a limit.
 */
export const Bid = { none: 0, waiting: 1, question: 2, turn: 3, sure: 4, urgent: 5 } as const;
/** A bid is its kind and its rank times these, plus the index of the device. So the greatest wins. */
export const BID = { kind: 2 ** 40, rank: 2 ** 20 } as const;

/** A question takes up to two solves of the what-if solver, and then its answer. Any other bid that wins just switches. */
export const Call = { none: 0, solveSwitched: 1, solveAsIs: 2, accept: 3, reject: 4, switch: 5 } as const;
export const CALLS = 6;

// The car census.

/** A claim to a turn is the car's value and its wait times these, plus its index. */
export const CLAIM = { value: 2 ** 32, wait: 2 ** 20 } as const;
/** The claim that is being heard, or 0; whether room is being made for it; and the last report's `hasSolar` and `bargain`. */
export const TurnOrder = { claim: 0, isGranted: 1, hasSolar: 2, bargain: 3 } as const;
export const TURN_ORDERS = 4;
/** The order's `hasSolar`: the surplus is to be summed, and then also has been. */
export const Solar = { none: 0, asked: 1, granted: 2 } as const;
/** In each row: what the claimant needs, and what would give way to it. */
export const TurnSum = { needed: 0, yielded: 1 } as const;
export const TURN_SUMS = 2;
/**
 * Whether the claimant still waits, and the greatest claim below its own. Whether any car is in `solar`, and by how
 * much the cheapest battery or generator is below the dearest price.
 */
export const TurnTrailer = { claimants: 0, next: 1, hasSolar: 2, bargain: 3, fault: 4 } as const;
export const TURN_TRAILERS = 5;

/**
 * For each top circuit: the sun less the other consumers, and what untested ceilings may add. Then the minimums of the
 * cars in `solar` that are on, and what they could use beyond those.
 */
export const SurplusSum = { spare: 0, hoped: 1, least: 2, span: 3 } as const;
export const SURPLUS_SUMS = 4;
/** The share of its span that each car may take. For the rooms, see SolarShare. */
export const SurplusGrant = { share: 0, room: 1, hopedRoom: 2 } as const;
export const SURPLUS_GRANTS = 3;
