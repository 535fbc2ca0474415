/** The value of a limit or a target that is not set. A frame cannot carry infinity. */
export const NONE = 1e300;

/** What `set` can change in a circuit. Setting k of circuit c is the fleet's parameter SETTINGS.length x c + k. */
export const SETTINGS = ['importLimit', 'exportLimit', 'importPrice', 'exportPrice', 'target'] as const;
export const Setting = { importLimit: 0, exportLimit: 1, importPrice: 2, exportPrice: 3, target: 4 } as const;

/** A circuit with a fuse, a charger and a battery each have one more, whose index they hold. */
export type SettingName = (typeof SETTINGS)[number] | 'currentLimit' | 'mode' | 'reserve';
