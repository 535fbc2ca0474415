export const DEVICE_KINDS = ['pv', 'battery', 'charger', 'generator', 'load'] as const;

export type DeviceKind = (typeof DEVICE_KINDS)[number];

/** Whether its positive power is drawn from its circuit, and not fed into it. */
export function consumes(kind: DeviceKind): boolean {
  return kind === 'charger' || kind === 'load';
}

/** As a parameter, a charger's mode is its place in this list. */
export const MODES = ['auto', 'solar', 'fast', 'off'] as const;
export const Mode = { auto: 0, solar: 1, fast: 2, off: 3 } as const;
