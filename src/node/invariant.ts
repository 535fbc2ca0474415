/** A rule that safety rests on does not hold, so the agent has a bug. */
export class BrokenInvariant extends Error {
  override readonly name = 'BrokenInvariant';
}

/** `rule` must be a literal, so that a check that holds allocates nothing. `Agent.tick` catches what this throws. */
export function assert(holds: boolean, rule: string): asserts holds {
  if (!holds) throw new BrokenInvariant(rule);
}
