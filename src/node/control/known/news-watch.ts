import { READING_FIELDS, Reading } from '../../../hal/ports/sensors.ts';
import { TOTAL } from '../../../model/site/supply.ts';
import type { DeviceRequest } from '../wanted/device-request.ts';
import type { MeterReader } from './meter-reader.ts';

/** A change is news once it has added up to this share of a rating, which is less than the optimizer heeds. */
export const NEWS = 1e-4;
/** A device whose recent commands differ by this share of its rating is on its way. */
const MOVING = 2e-3;
/** A current is held against the tolerance of a power at about this many kW per ampere. */
const KW_PER_AMPERE = 0.23;
const DEVICE_FIGURES = 14;
const METER_FIGURES = 2 + TOTAL;

/** Tells whether one agent's devices and meters are at rest, so that neither it nor the census need work on them. */
export class NewsWatch {
  /** Whether the last step found something that a census should hear of. */
  hasNews = true;
  /** What a census would be made from: now, and at the last news. */
  private readonly figures: Float64Array;
  private readonly told: Float64Array;
  private readonly tolerances: Float64Array;
  /** The readings at the last step, and for each source the change that matters and the age at which it is stale. */
  private readonly readings: Float64Array;
  private readonly steps: Float64Array;
  private readonly maxAgesMs: Float64Array;

  constructor(
    private readonly requests: readonly DeviceRequest[],
    private readonly meters: readonly MeterReader[],
  ) {
    const devices = requests.map(({ estimate }) => estimate.device);
    this.steps = Float64Array.from([...devices.map(({ rating }) => rating), ...meters.map(({ size }) => size)]);
    this.steps.set(this.steps.map((kW) => NEWS * kW));
    this.maxAgesMs = Float64Array.from([...devices, ...meters.map(({ meter }) => meter)], ({ maxAgeMs }) => maxAgeMs);
    this.tolerances = Float64Array.from(
      [...this.steps].flatMap((kW, k) => Array(k < devices.length ? DEVICE_FIGURES : METER_FIGURES).fill(kW)),
    );
    this.figures = this.tolerances.slice().fill(0);
    this.told = this.figures.slice();
    this.readings = new Float64Array(READING_FIELDS * this.steps.length);
  }

  /** Runs at the start of a step, with the readings that it goes by. */
  remember(readings: Float64Array): void {
    for (let i = 0; i < readings.length; i++) this.readings[i] = readings[i];
  }

  /** Whether readings between two steps call for one. A state of charge changes too slowly for that. */
  areNews(readings: Float64Array): boolean {
    const { readings: last, steps, maxAgesMs } = this;
    for (let k = 0, at = 0; k < steps.length; k++, at += READING_FIELDS) {
      if (!(Math.abs(readings[at + Reading.power] - last[at + Reading.power]) <= steps[k])) return true;
      if (readings[at + Reading.ageMs] > maxAgesMs[k] !== last[at + Reading.ageMs] > maxAgesMs[k]) return true;
      if ((readings[at + Reading.connected] === 0) !== (last[at + Reading.connected] === 0)) return true;
      for (let i = at + Reading.currents; i < at + READING_FIELDS; i++)
        if (KW_PER_AMPERE * Math.abs(readings[i] - last[i]) > steps[k]) return true;
    }
    return false;
  }

  /** Runs once the step has taken its readings. */
  review(): void {
    const { requests, meters, figures, told, tolerances } = this;
    this.hasNews = false;
    let at = 0;
    for (let k = 0; k < requests.length; k++, at += DEVICE_FIGURES) this.describe(requests[k], at);
    for (let k = 0; k < meters.length; k++, at += METER_FIGURES) {
      const { believed, currents, stale, size } = meters[k];
      figures[at] = believed.power;
      figures[at + 1] = stale ? size : 0;
      for (let i = 0; currents && i < currents.believed.length; i++) figures[at + 2 + i] = currents.believed[i];
    }
    for (let i = 0; i < figures.length; i++) this.hasNews ||= Math.abs(figures[i] - told[i]) > tolerances[i];
    for (let i = 0; this.hasNews && i < figures.length; i++) told[i] = figures[i];
  }

  private describe(request: DeviceRequest, first: number): void {
    const { figures } = this;
    const { now, likely, reach, weights, available, device } = request.estimate;
    let at = first;
    this.hasNews ||= now.commandHigh - now.commandLow > MOVING * device.rating;
    figures[at++] = now.power;
    figures[at++] = likely.low;
    figures[at++] = likely.high;
    figures[at++] = reach.low;
    figures[at++] = reach.high;
    figures[at++] = request.wanted;
    figures[at++] = request.trial;
    // An end of its range that is far from what it wants decides nothing.
    figures[at++] = Math.max(request.low, request.wanted - MOVING * device.rating);
    figures[at++] = Math.min(request.high, request.wanted + MOVING * device.rating);
    figures[at++] = device.rating * request.policy.price;
    figures[at++] = device.rating * weights.reserved[TOTAL];
    figures[at++] = available ? device.rating : 0;
    figures[at++] = request.solar.hasRunOut ? device.rating : 0;
    figures[at++] = request.switch === undefined ? 0 : device.rating * request.switch.timer.standing;
  }
}
