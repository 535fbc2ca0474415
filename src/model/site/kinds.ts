export const DEVICE_KINDS = ['pv', 'battery', 'charger', 'generator', 'load'] as const;

export type DeviceKind = (typeof DEVICE_KINDS)[number];
