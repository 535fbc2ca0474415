import { DeviceInput } from '../../../model/site/problem.ts';
import { TOTAL } from '../../../model/site/supply.ts';
import type { DeviceRequest } from './device-request.ts';

/** The optimum is at an end of the range if it is within this share of the rating. */
const AT_END = 2e-5;
/** An end that holds the optimum calls for a new solve once it has moved by this share of the rating, and so does a weight. */
const MOVED = { end: 5e-4, weight: 0.004 } as const;

/** One device's part of the optimizer's problem. The optimizer counts real kW, and a request counts kW of setpoint. */
export class DeviceInputs {
  /** Set these before `write`. */
  low = -0;
  high = -0;
  price = -0;

  /** Its inputs start at `at`, and its variables at `first` among the agent's. */
  constructor(
    private readonly request: DeviceRequest,
    readonly at: number,
    readonly first: number,
  ) {}

  /** Writes what the device asks for now. */
  writeRequest(inputs: Float64Array): void {
    this.low = this.request.low;
    this.high = this.request.high;
    this.price = this.request.policy.price;
    this.write(inputs);
  }

  write(inputs: Float64Array): void {
    const { at, request } = this;
    const { weights, device } = request.estimate;
    const gain = weights.reserved[TOTAL];
    const low = gain * this.low;
    const high = gain * this.high;
    const split = device.storage ? 0 : Number.NEGATIVE_INFINITY;
    inputs[at + DeviceInput.low] = Math.max(split, low);
    inputs[at + DeviceInput.span] = Math.max(split, high) - Math.max(split, low);
    inputs[at + DeviceInput.price] = this.price;
    inputs[at + DeviceInput.gain] = gain;
    for (let phase = 0; device.isFused && phase < TOTAL; phase++)
      inputs[at + DeviceInput.weights + phase] = weights.reserved[phase] / gain;
    if (!device.storage) return;
    inputs[at + DeviceInput.charging + DeviceInput.low] = Math.min(0, low);
    inputs[at + DeviceInput.charging + DeviceInput.span] = Math.min(0, high) - Math.min(0, low);
    inputs[at + DeviceInput.charging + DeviceInput.price] = request.policy.chargingPrice;
  }

  /** Hands the request its part of a solution, as the inputs of that solve define it. */
  takeOptimum(solution: Float64Array, solved: Float64Array): void {
    const { at, first, request } = this;
    const { rating, storage } = request.estimate.device;
    const charging = at + DeviceInput.charging;
    const low = solved[at + DeviceInput.low] + solved[charging + DeviceInput.low];
    const span = solved[at + DeviceInput.span] + solved[charging + DeviceInput.span];
    const moved =
      solved[at + DeviceInput.span] * solution[first] +
      (storage ? solved[charging + DeviceInput.span] * solution[first + 1] : 0);
    const near = AT_END * rating * solved[at + DeviceInput.gain];
    request.pushed = span === 0 ? 0 : span - moved < near ? 1 : moved < near ? -1 : 0;
    request.optimum =
      (low + (request.pushed === 0 ? moved : request.pushed > 0 ? span : 0)) / solved[at + DeviceInput.gain];
    request.takeOptimum();
  }

  /** Whether it has changed since a solve with these inputs, in a way that could move the optimum. */
  hasChangedSince(solved: Float64Array): boolean {
    const { at, request } = this;
    const { weights, device } = request.estimate;
    const gain = solved[at + DeviceInput.gain];
    if (request.policy.price !== solved[at + DeviceInput.price]) return true;
    if (Math.abs(weights.reserved[TOTAL] - gain) > MOVED.weight * gain) return true;
    for (let phase = 0; device.isFused && phase < TOTAL; phase++)
      if (Math.abs(weights.reserved[phase] - gain * solved[at + DeviceInput.weights + phase]) > MOVED.weight)
        return true;
    const charging = at + DeviceInput.charging;
    const low = (solved[at + DeviceInput.low] + solved[charging + DeviceInput.low]) / gain;
    const high = low + (solved[at + DeviceInput.span] + solved[charging + DeviceInput.span]) / gain;
    const moved = MOVED.end * device.rating;
    const { optimum } = request;
    if (optimum > request.high + moved || optimum < request.low - moved) return true;
    return (
      (optimum >= high - moved && request.high > high + moved) || (optimum <= low + moved && request.low < low - moved)
    );
  }
}
