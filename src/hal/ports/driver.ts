/** What a driver has just read from a device or a meter. */
export interface DeviceReading {
  /** In kW, with the sign of the fleet file. */
  readonly power: number;
  /**
   * In A, with the sign of the power: one for each of a device's conductors, or of a meter's phases, in the order of
   * the file's `phases`. A fuse on several phases needs them of its meter.
   */
  readonly currents?: readonly number[];
  /** A battery's state of charge, in %. */
  readonly soc?: number;
  /** Whether a charger has a car. If it is left out, the charger may have one. */
  readonly connected?: boolean;
  /** How long ago it was measured, if not just now. */
  readonly ageMs?: number;
  /** Something that an operator should know, although the reading is good. */
  readonly warning?: string;
}

/** What the fleet file says of the equipment behind a driver. Powers are in kW. A meter's are all 0. */
export interface Equipment {
  readonly name: string;
  readonly kind: 'pv' | 'battery' | 'charger' | 'generator' | 'load' | 'meter';
  readonly min: number;
  readonly max: number;
  readonly fallback: number;
  /** The device must go to its fallback if it gets no setpoint for this long. Infinite if it has no such timer. */
  readonly reversionMs: number;
  /** Under a fuse, how many `currents` its readings should have. */
  readonly conductors?: number;
}

/** Whether its positive power is drawn from its circuit. The model has the same rule, and neither may import the other. */
export function consumes({ kind }: Equipment): boolean {
  return kind === 'charger' || kind === 'load';
}

/**
 * Talks to one device or meter, between ticks. Its calls never overlap. One that fails rejects with an error whose
 * message is the cause that `status` shows, and is tried again later.
 */
export interface Driver {
  read(): Promise<DeviceReading>;
  /** Commands a power in kW, and restarts the device's reversion timer. A meter's driver needs none. */
  write?(power: number): Promise<void>;
  /** Restarts that timer without writing the setpoint. */
  keepAlive?(): Promise<void>;
  close?(): Promise<void>;
}
