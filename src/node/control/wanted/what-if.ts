import { DeviceInput } from '../../../model/site/problem.ts';
import type { Site } from '../../../model/site/site.ts';
import { ChannelId } from '../../mesh/wire/transceiver.ts';
import { Newton } from '../../solver/newton/newton.ts';
import type { NewtonSetup } from '../../solver/newton/setup.ts';
import { type Inputs, SolveRequest } from '../../solver/solve-request.ts';
import type { OwnDevice } from '../own-device.ts';
import { CALLS, Call } from '../protocol.ts';

/** Its results are never repeated. */
const NEVER_TICKS = 0xfffffff;
/** A device is clearly above its minimum if it is so by this share of its rating. */
const CLEARLY = 5e-4;

/**
 * A second solver, for choices that no price can make: it solves the site as it is and with one thing switched, and
 * nobody dispatches the results. It has channels of its own, so control never waits for it.
 */
export class WhatIf implements Inputs {
  readonly values: Float64Array;
  revision = 0;
  readonly local = true;
  readonly solver: Newton;
  private readonly request: SolveRequest;
  /** The agent's device that the solve under way has switched. */
  private switched: OwnDevice | undefined = undefined;

  constructor(
    private readonly site: Site,
    private readonly setup: NewtonSetup,
    private readonly devices: readonly OwnDevice[],
    private readonly actual: Float64Array,
    boot: number,
  ) {
    this.values = actual.slice();
    this.request = new SolveRequest(this, NEVER_TICKS, undefined);
    this.solver = new Newton(setup, this.request, boot, ChannelId.whatIf);
  }

  /** At the root: whether a solve is under way. */
  get isBusy(): boolean {
    return this.revision > 0 && (this.request.outdated || !this.solver.verdict.isKnown);
  }

  /** At the root, once every agent has followed the call. */
  solve(): void {
    this.revision = (this.revision & 0xfffffff) + 1;
  }

  advance(rounds: number): void {
    const { solver, switched } = this;
    const isRoot = this.setup.sweep.parent < 0;
    for (let round = 0; round < rounds && (this.isBusy || !isRoot); round++) {
      solver.advance();
      if (switched === undefined || !solver.commits || solver.outcome === 'solving') continue;
      // The cost is convex. If a device would take more than its minimum, that is better than none.
      const { inputs, device } = switched;
      const aboveLow = solver.parameters[inputs.at + DeviceInput.span] * solver.committed[inputs.first];
      if (aboveLow > CLEARLY * device.request.estimate.device.rating) device.request.switch?.prove();
    }
  }

  /** Both solves of a question have the same inputs, but for its subject. */
  follow(order: Float64Array): void {
    const { devices, values } = this;
    const call = order[order.length - 1] % CALLS;
    if (call !== Call.none) this.switched = undefined;
    if (call !== Call.solveSwitched && call !== Call.solveAsIs) return;
    const subject = Math.floor(order[order.length - 1] / CALLS) | 0;
    // It costs little if a car starts on sun that is not there. A generator that stops for it leaves the site short.
    const isFirm = subject < this.site.devices.length && this.site.devices[subject].sign < 0;
    if (call === Call.solveSwitched) values.set(this.actual);
    for (let i = 0; i < devices.length; i++) {
      const { device, inputs } = devices[i];
      const { request } = device;
      const { ceiling, heard } = request.estimate;
      const onOff = device.index === subject ? request.switch : undefined;
      if (!heard || (call === Call.solveAsIs && onOff === undefined)) continue;
      const { min, sign } = request.estimate.device;
      const mayLack = isFirm && min === 0 && sign < 0 && request.switch?.timer.isCranking !== true;
      inputs.low = request.hopedLow;
      inputs.high = Math.max(inputs.low, mayLack ? Math.min(request.hopedHigh, ceiling.planned) : request.hopedHigh);
      inputs.price = onOff === undefined ? request.policy.price : onOff.askedPrice;
      if (onOff !== undefined && call === Call.solveSwitched) {
        const isCapped = request.solar.cap < Number.POSITIVE_INFINITY;
        inputs.low = onOff.timer.on ? 0 : Math.min(request.most, onOff.needed);
        inputs.high = onOff.timer.on || isCapped ? inputs.low : request.most;
        this.switched = devices[i];
      }
      inputs.write(values);
    }
  }
}
