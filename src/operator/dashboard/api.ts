// What the dashboard's server tells its page. Only types, since both sides import them.

/** What never changes while the fleet runs. Agents refer to each other by index. */
export interface Layout {
  readonly name: string;
  readonly agents: readonly string[];
  readonly links: readonly { readonly ends: readonly [number, number]; readonly serial: boolean }[];
  /** Empty in the general form. */
  readonly circuits: readonly string[];
  /** The circuits that have a fuse, with their phases. */
  readonly fuses: readonly { readonly name: string; readonly phases: readonly string[] }[];
  /** The devices of a site, or else the variables. */
  readonly variables: readonly { readonly name: string; readonly agent: string; readonly kind: string }[];
  readonly parameters: readonly {
    readonly name: string;
    readonly unit: string;
    readonly choices?: readonly string[];
  }[];
  /** Whether agents can be stopped and started from here. */
  readonly managed: boolean;
}

export interface AgentView {
  readonly state: string;
  readonly cause?: string;
  readonly parent?: string;
  readonly linksDown?: readonly string[];
}

/** Signals by name: each parameter, each reading, `<variable>.setpoint` and `<constraint>.price`. */
export type Signals = Readonly<Record<string, number>>;

export interface Update {
  readonly agents: Readonly<Record<string, AgentView>>;
  /** The limits and constraints that hold the optimum back. */
  readonly binding: readonly string[];
  /** In a few words, what some of the devices are doing. */
  readonly activities: readonly (readonly [name: string, text: string])[];
  /** Each value in force with where it comes from, and whether that is other than the file. */
  readonly settings: readonly {
    readonly name: string;
    readonly value?: number;
    readonly origin: string;
    readonly isChanged: boolean;
  }[];
  /** What a person should know, in sentences. */
  readonly notes: readonly string[];
  /** Those after the time that was asked for. `time` is in seconds since 1970. */
  readonly samples: readonly { readonly time: number; readonly signals: Signals }[];
}
