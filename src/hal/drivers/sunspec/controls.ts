import type { Equipment } from '../../ports/driver.ts';
import type { Block, Model, SunSpecDevice } from './device.ts';
import { MODELS, type Point } from './models.ts';

export type Assignment = readonly [point: Point, value: number];

/** One way in which SunSpec commands active power. Positive is generation or discharge. */
export interface Control {
  readonly model: 123 | 124 | 704;
  /** The kinds of device that it suits, if not all. */
  readonly kinds?: readonly Equipment['kind'][];
  /** What its values are: watts, or a percentage of the device's greatest power or of this point. */
  readonly unit: 'watts' | 'percent' | Point;
  readonly setpoint: Point;
  /** It is set to the negative of the setpoint, in the same request. It must be the next register. */
  readonly mirror?: Point;
  readonly timer: Point;
  /** The value after the timer has run out. Without this point, the device then does as it likes. */
  readonly reverted?: Point;
  /** What must hold before a setpoint is written, and what puts that into effect. */
  readonly before: readonly Assignment[];
  readonly after: readonly Assignment[];
  /** The older models take a new value only when they are enabled again. */
  readonly rewritesAfter?: boolean;
}

const { 123: limits, 124: storage, 704: der } = MODELS;
const GENERATING = ['pv', 'generator'] as const;

/** `EnaRvrt` is the state after reversion. Enabled, the device keeps to the reverted value instead of running free. */
const setPower = (mode: number): Pick<Control, 'model' | 'timer' | 'before' | 'after'> => ({
  model: 704,
  timer: der.WSetRvrtTms,
  before: [[der.WSetEnaRvrt, 1]],
  after: [
    [der.WSetMod, mode],
    [der.WSetEna, 1],
  ],
});

/** In order of preference. */
const CONTROLS: readonly Control[] = [
  { ...setPower(1), unit: 'watts', setpoint: der.WSet, reverted: der.WSetRvrt },
  { ...setPower(0), unit: 'percent', setpoint: der.WSetPct, reverted: der.WSetPctRvrt },
  {
    model: 704,
    kinds: GENERATING,
    unit: 'percent',
    setpoint: der.WMaxLimPct,
    timer: der.WMaxLimPctRvrtTms,
    reverted: der.WMaxLimPctRvrt,
    before: [[der.WMaxLimPctEnaRvrt, 1]],
    after: [[der.WMaxLimPctEna, 1]],
  },
  {
    model: 123,
    kinds: GENERATING,
    unit: 'percent',
    setpoint: limits.WMaxLimPct,
    timer: limits.WMaxLimPct_RvrtTms,
    before: [[limits.WMaxLimPct_WinTms, 0]],
    after: [[limits.WMaxLim_Ena, 1]],
    rewritesAfter: true,
  },
  // The two rates bound the power from each side. With both in force and one negative, they pin it.
  {
    model: 124,
    kinds: ['battery'],
    unit: storage.WChaMax,
    setpoint: storage.OutWRte,
    mirror: storage.InWRte,
    timer: storage.InOutWRte_RvrtTms,
    before: [[storage.InOutWRte_WinTms, 0]],
    after: [[storage.StorCtl_Mod, 3]],
    rewritesAfter: true,
  },
];

export interface FoundControl {
  readonly control: Control;
  readonly model: Model;
  /** Whether the device shows a reversion timer for it. */
  readonly hasTimer: boolean;
}

/** The best control that the device implements: one with a timer before any without. It only reads. */
export async function findControl(
  device: SunSpecDevice,
  kind: Equipment['kind'],
  only?: number,
): Promise<FoundControl | undefined> {
  const blocks = new Map<Model, Block | undefined>();
  const found: FoundControl[] = [];
  for (const control of CONTROLS) {
    const model = device.find([control.model]);
    if (!model || control.model !== (only ?? control.model) || control.kinds?.includes(kind) === false) continue;
    const block = blocks.get(model) ?? (await device.readIfOffered(model));
    blocks.set(model, block);
    // A setpoint that was never written may read as missing, so its scale factor is what tells.
    if (block?.scale(control.setpoint) !== undefined)
      found.push({ control, model, hasTimer: block.raw(control.timer) !== undefined });
  }
  return found.find(({ hasTimer }) => hasTimer) ?? found[0];
}
