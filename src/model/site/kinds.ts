export const DEVICE_KINDS = ['pv', 'battery', 'charger', 'generator', 'load'] as const;

export type DeviceKind = (typeof DEVICE_KINDS)[number];

/** Whether its positive power is drawn from its circuit, and not fed into it. */
export function consumes(kind: DeviceKind): boolean {
  return kind === 'charger' || kind === 'load';
}
