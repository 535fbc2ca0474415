// What each source says of a parameter, as neighbours exchange it. Version 0 says nothing.

/** The operator's lasting `set`. `replaced` is the file's limit at the time, or ENDED once it no longer holds. */
export const SetEntry = { version: 0, value: 1, replaced: 2, length: 3 } as const;
export const ENDED = -1;

/** The operator's override. It carries the time that it has left, so no clocks need agree. */
export const OverrideEntry = { version: 0, value: 1, ticksLeft: 2, length: 3 } as const;

/** A topic's last message, for a circuit's setting. `mayRaise` is 1 if it may loosen the file's limit. */
export const TopicEntry = { ...OverrideEntry, mayRaise: 3, length: 4 } as const;

/** The strictest value of a limit in any board's file. Its agent opens a new version if its file has loosened. */
export const FileEntry = { version: 0, value: 1, agent: 2, length: 3 } as const;

/** Where the value in force comes from. */
export const SOURCES = ['file', 'set', 'override', 'topic'] as const;
export const Source = { file: 0, set: 1, override: 2, topic: 3 } as const;

/** What a board keeps of a lasting `set`. A state file of release 0.1.0 has only the first two. */
export interface SavedSet {
  readonly version: number;
  readonly value: number;
  /** The value in this board's own file when it was saved. */
  readonly file?: number;
  readonly replaced?: number;
}

/** An override, or with `mayRaise` a topic's value, as a board that stops keeps it. `until` is by the fleet's clock. */
export interface Temporary {
  readonly version: number;
  readonly value: number;
  readonly until: number;
  readonly mayRaise?: number;
}
