import type { NumberType } from '../modbus/numbers.ts';

/** A value of a SunSpec model. `at` counts registers from the end of the model's two-register header. */
export interface Point {
  readonly name: string;
  readonly at: number;
  readonly type: NumberType;
  /** Where its scale factor is: a power of ten. */
  readonly scaleAt?: number;
}

type Row = readonly [at: number, type: NumberType, scaleAt?: number];

function points<Name extends string>(rows: Record<Name, Row>): Record<Name, Point> {
  const entries = Object.entries<Row>(rows).map(([name, [at, type, scaleAt]]) => [name, { name, at, type, scaleAt }]);
  return Object.fromEntries(entries);
}

export const MARKER = [0x5375, 0x6e53] as const;
export const END_OF_MODELS = 0xffff;

/** Model 1's texts: where each starts, and its length in registers. */
export const COMMON = { Mn: [0, 16], Md: [16, 16], Vr: [40, 8], SN: [48, 16] } as const;

// The single-phase, split-phase and three-phase models of each family have one layout.
const floatCurrents = { AphA: [2, 'float32'], AphB: [4, 'float32'], AphC: [6, 'float32'] } as const;
const inverter = points({
  AphA: [1, 'uint16', 4],
  AphB: [2, 'uint16', 4],
  AphC: [3, 'uint16', 4],
  W: [12, 'int16', 13],
  St: [36, 'uint16'],
});
const floatInverter = points({ ...floatCurrents, W: [20, 'float32'], St: [46, 'uint16'] });
const meter = points({
  AphA: [1, 'int16', 4],
  AphB: [2, 'int16', 4],
  AphC: [3, 'int16', 4],
  W: [16, 'int16', 20],
  WphA: [17, 'int16', 20],
  WphB: [18, 'int16', 20],
  WphC: [19, 'int16', 20],
});
const floatMeter = points({
  ...floatCurrents,
  W: [26, 'float32'],
  WphA: [28, 'float32'],
  WphB: [30, 'float32'],
  WphC: [32, 'float32'],
});

/** The names of each phase's current and power: in models 101 to 214, and in 701. */
export const PHASE_POINTS = [
  { amperes: ['AphA', 'AL1'], watts: ['WphA', 'WL1'] },
  { amperes: ['AphB', 'AL2'], watts: ['WphB', 'WL2'] },
  { amperes: ['AphC', 'AL3'], watts: ['WphC', 'WL3'] },
] as const;

/** The points that wattmesh uses, by the names of the SunSpec definitions. */
export const MODELS = {
  101: inverter,
  102: inverter,
  103: inverter,
  111: floatInverter,
  112: floatInverter,
  113: floatInverter,
  120: points({ WRtg: [1, 'uint16', 2] }),
  121: points({ WMax: [0, 'uint16', 20] }),
  123: points({
    WMaxLimPct: [3, 'uint16', 21],
    WMaxLimPct_WinTms: [4, 'uint16'],
    WMaxLimPct_RvrtTms: [5, 'uint16'],
    WMaxLim_Ena: [7, 'uint16'],
  }),
  124: points({
    WChaMax: [0, 'uint16', 16],
    StorCtl_Mod: [3, 'uint16'],
    ChaState: [6, 'uint16', 20],
    OutWRte: [10, 'int16', 23],
    InWRte: [11, 'int16', 23],
    InOutWRte_WinTms: [12, 'uint16'],
    InOutWRte_RvrtTms: [13, 'uint16'],
  }),
  201: meter,
  202: meter,
  203: meter,
  204: meter,
  211: floatMeter,
  212: floatMeter,
  213: floatMeter,
  214: floatMeter,
  701: points({
    St: [1, 'uint16'],
    InvSt: [2, 'uint16'],
    ConnSt: [3, 'uint16'],
    W: [8, 'int16', 114],
    WL1: [39, 'int16', 114],
    AL1: [43, 'int16', 111],
    WL2: [62, 'int16', 114],
    AL2: [66, 'int16', 111],
    WL3: [85, 'int16', 114],
    AL3: [89, 'int16', 111],
  }),
  702: points({ WMaxRtg: [0, 'uint16', 43], WMax: [24, 'uint16', 43] }),
  704: points({
    WMaxLimPctEna: [12, 'uint16'],
    WMaxLimPct: [13, 'uint16', 52],
    WMaxLimPctRvrt: [14, 'uint16', 52],
    WMaxLimPctEnaRvrt: [15, 'uint16'],
    WMaxLimPctRvrtTms: [16, 'uint32'],
    WSetEna: [20, 'uint16'],
    WSetMod: [21, 'uint16'],
    WSet: [22, 'int32', 53],
    WSetRvrt: [24, 'int32', 53],
    WSetPct: [26, 'int16', 54],
    WSetPctRvrt: [27, 'int16', 54],
    WSetEnaRvrt: [28, 'uint16'],
    WSetRvrtTms: [29, 'uint32'],
  }),
  713: points({ SoC: [2, 'uint16', 6] }),
  802: points({ SoC: [9, 'uint16', 54], W: [45, 'int16', 61] }),
} as const;

export type ModelId = keyof typeof MODELS;

/** Families of models, in order of preference. One piece of equipment may show in several. */
export const INVERTERS = [[701], [101, 102, 103], [111, 112, 113]] as const;
export const METERS = [
  [201, 202, 203, 204],
  [211, 212, 213, 214],
] as const;
export type PowerModel = (typeof INVERTERS | typeof METERS)[number][number] | 802;
