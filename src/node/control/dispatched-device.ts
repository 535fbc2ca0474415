import { DeviceInput } from '../../model/site/problem.ts';
import type { ChargerSwitch } from './charger-switch.ts';
import type { DeviceControl } from './device-control.ts';
import { GRANTS, Grant, TALLIES, Tally, TRAILERS, Trailer } from './protocol.ts';

/** A range has changed enough to solve again if an end has moved by this share of the rating. */
const CHANGED = 2e-3;
/** The optimum is at an end of the range if it is within this share of the rating. */
const AT_END = 2e-5;

/** A device that the current view may dispatch: its part in the problem, and in each census. */
export class DispatchedDevice {
  // What it reported in the last census, towards its circuits' import.
  private asked = -0;
  private high = -0;
  private low = -0;
  private reported = false;

  /** `path` holds the places of its circuits among the view's. Its parameters start at `inputsAt`. */
  constructor(
    readonly control: DeviceControl,
    private readonly chargerSwitch: ChargerSwitch | undefined,
    private readonly path: Int32Array,
    private readonly inputsAt: number,
  ) {}

  writeInputs(values: Float64Array): void {
    values[this.inputsAt + DeviceInput.low] = this.control.low;
    values[this.inputsAt + DeviceInput.span] = this.control.high - this.control.low;
  }

  /** Takes its variable, optimum[k], as the inputs of that solve define it. */
  takePlan(optimum: Float64Array, k: number, inputs: Float64Array): void {
    const { control } = this;
    const span = inputs[this.inputsAt + DeviceInput.span];
    const near = AT_END * control.device.rating;
    control.planned = inputs[this.inputsAt + DeviceInput.low] + span * optimum[k];
    control.pushed = span === 0 ? 0 : span * (1 - optimum[k]) < near ? 1 : span * optimum[k] < near ? -1 : 0;
    if (control.pushed !== 0)
      control.planned = inputs[this.inputsAt + DeviceInput.low] + (control.pushed > 0 ? span : 0);
    control.hasPlan = true;
  }

  /** Takes its share of the room that the last census found, but goes no further than it wants to now. */
  takeGrant(order: Float64Array): void {
    const { control, path, asked } = this;
    const { sign, minPower } = control.device;
    this.chargerSwitch?.follow(order, path);
    const way = sign * control.trial < 0 ? Grant.trialLess : Grant.trialMore;
    control.trialShare = 1;
    for (let i = 0; i < path.length; i++)
      control.trialShare = Math.min(control.trialShare, order[GRANTS * path[i] + way]);
    if (!this.reported) return;
    const granted = sign * control.granted;
    const wanted = sign * control.wanted;
    const more = wanted > granted;
    let share = 1;
    for (let i = 0; i < path.length; i++)
      share = Math.min(share, order[GRANTS * path[i] + (more ? Grant.more : Grant.less)]);
    const next = more
      ? Math.min(wanted, this.high + share * Math.max(0, asked - this.high))
      : Math.max(wanted, this.low - share * Math.max(0, this.low - asked));
    if (more ? next <= granted : next >= granted) return;
    if (minPower > 0 && next > 0 && next < minPower)
      control.granted = more ? control.granted : Math.min(control.granted, minPower);
    else control.granted = 0 + sign * next;
  }

  /** `inputs` are those of the last solve. */
  tally(report: Float64Array, inputs: Float64Array): void {
    const { control, path } = this;
    const { sign, rating, minPower } = control.device;
    const trailer = report.length - TRAILERS;
    const low = inputs[this.inputsAt + DeviceInput.low];
    const high = low + inputs[this.inputsAt + DeviceInput.span];
    if (Math.max(Math.abs(control.low - low), Math.abs(control.high - high)) > CHANGED * rating)
      report[trailer + Trailer.changed]++;
    if (this.chargerSwitch)
      report[trailer + Trailer.bid] = Math.max(report[trailer + Trailer.bid], this.chargerSwitch.bid);
    this.reported = true;
    this.asked = sign * control.wanted;
    this.high = Math.max(sign * control.granted, sign * control.command, sign * control.measured);
    this.low = Math.min(sign * control.granted, sign * control.command, sign * control.measured);
    // A charger that has just switched still has its old range.
    const switched = control.on && control.available ? minPower : 0;
    const least = minPower > 0 && control.heard ? switched : Math.min(sign * control.low, sign * control.high);
    for (let i = 0; i < path.length; i++) {
      const at = TALLIES * path[i];
      report[at + Tally.measured] += sign * control.measured;
      report[at + Tally.unseenMore] += Math.max(0, sign * control.unseen);
      report[at + Tally.unseenLess] += Math.max(0, -sign * control.unseen);
      report[at + Tally.bias] += control.available ? sign * control.reach.bias : 0;
      report[at + Tally.high] += this.high;
      report[at + Tally.wantMore] += Math.max(0, this.asked - this.high);
      report[at + Tally.low] += this.low;
      report[at + Tally.wantLess] += Math.max(0, this.low - this.asked);
      report[at + Tally.least] += least;
      report[at + Tally.basis] += sign * (control.heard ? control.basis : control.measured);
      report[at + Tally.keepMore] += Math.max(0, sign * control.kept);
      report[at + Tally.keepLess] += Math.max(0, -sign * control.kept);
      report[at + Tally.trialMore] += Math.max(0, sign * control.trial);
      report[at + Tally.trialLess] += Math.max(0, -sign * control.trial);
    }
  }
}
