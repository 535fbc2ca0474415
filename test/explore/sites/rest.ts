// Judges where a phase of a run comes to rest: against the optimum, and by how calm it is.
import { ALLOWANCE, ROWS_PER_SECOND, shown, sum } from './allowances.ts';
import { KW_PER_AMPERE, PHASES } from './equipment.ts';
import { optimumOf } from './optimum.ts';
import { faultAt, gainAt, phasesAt, rowsAt, settingAt } from './truth.ts';

const EFFICIENCY = 0.9;
/** Per kWh, in multiples of the dearest cost and the tariffs together, as docs/control.md gives them. */
const PRICE = { fast: -2, target: 10, reserve: 20 };
/** A car that takes less than this, in kW, is full. */
const FULL = 0.1;

export class Rest {
  constructor(run, phase) {
    Object.assign(this, { run, phase, world: run.world, to: phase.to });
    const rows = rowsAt(run.world, phase.to);
    const costScale = 2 ** Math.ceil(Math.log2(Math.max(...run.world.devices.map(({ linear }) => Math.abs(linear)))));
    this.dearest = costScale + Math.abs(rows[0].importPrice) + rows[0].exportPrice;
    this.rows = rows.map((row) => ({ ...row, targetPrice: PRICE.target * this.dearest }));
    this.lost = this.world.devices.filter((device) => !run.canMove(device, phase.to));
  }

  breach() {
    const { run, world, to } = this;
    const from = to - 10 - world.loop;
    // There is no rest soon after a switch, or while a meter lies unnoticed.
    const hasSwitched = world.devices.some((device) => this.switchesOf(device).at(-1) > from - 7 * world.loop);
    const lies = ({ name }) => run.isLie(faultAt(world, `${name}.meter`, to)) && !run.isDistrusted(name, to);
    const wasRetried = run.faults.some((fault) => fault.to < to - 1 && fault.to > from - 7 * world.loop);
    this.window = hasSwitched || wasRetried || world.circuits.some(lies) ? undefined : { from, to };
    if (world.devices.some((device) => this.cannotStep(device))) this.window = undefined;
    const { compared } = run;
    const found = this.flapping() ?? (this.window && (this.liveness() ?? this.swing()));
    if (!found || !this.window || !world.devices.some((device) => this.isAboutToStart(device))) return found;
    run.compared = compared;
    // Others make room for a start before it shows, so the rest is looked for a little earlier.
    this.window = { from: from - 2 * world.loop, to: to - 2 * world.loop };
    return this.flapping() ?? this.liveness() ?? this.swing();
  }

  isAboutToStart({ name, minPower }) {
    const [first, ...later] = this.run.during(`${name}.setpoint`, this.to - 0.1, this.to + 2 * this.world.loop);
    // At the end of the run, nothing shows whether it was.
    return minPower > 0 && first === 0 && (later.length < ROWS_PER_SECOND || later.some((kW) => kW > 0));
  }

  /** Whether a device could run, but no dispatch keeps the limits both before and after its start. It keeps trying. */
  cannotStep(device) {
    const { world, to, lost } = this;
    if (device.minPower === 0 || lost.includes(device) || this.isOn(device) || this.rangeOf(device)[1] === 0)
      return false;
    const step = (row) =>
      row.least < row.most ? 1.1 * device.minPower * gainAt(world, device, to) * (row.weights[device.name] ?? 0) : 0;
    const before = this.rows.map((row) => ({
      ...row,
      name: `${row.name}_before`,
      importPrice: 0,
      exportPrice: 0,
      load: row.load - step(row),
    }));
    const rangeOf = (one) => {
      if (one.minPower === 0 || lost.includes(one)) return this.rangeOf(one);
      return one === device || this.isOn(one) ? this.runningRangeOf(one) : [0, 0];
    };
    const { excess } = this.solve(rangeOf);
    return (
      excess <= this.solve((one) => (one === device ? [0, 0] : rangeOf(one))).excess + 1e-6 &&
      this.solve(rangeOf, [...this.rows, ...before]).excess > 2 * excess + 1e-6
    );
  }

  setting(device, key) {
    return settingAt(this.world, device, key, this.to);
  }

  isOn({ name }) {
    return this.run.at(`${name}.setpoint`, this.to) > 0;
  }

  meanOf({ name }) {
    const powers = this.run.during(`${name}.power`, this.window.from, this.to);
    return sum(powers) / powers.length;
  }

  /** What a device could deliver. */
  rangeOf(device) {
    const { run, world, to } = this;
    const { name, rating, kind } = device;
    if (this.lost.includes(device)) return [0, 0].map(() => run.at(`${name}.power`, to));
    if (this.setting(device, 'mode') === 'off') return [0, 0];
    if (kind !== 'battery') return [0, Math.min(rating * gainAt(world, device, to), this.setting(device, 'available'))];
    const taper = (points) => rating * Math.min(1, Math.max(0, points / 5));
    const soc = run.at(`${name}.soc`, to);
    return [-taper(95 - soc), taper(soc - 5)];
  }

  runningRangeOf(device) {
    const [, most] = this.rangeOf(device);
    return [Math.min(most, device.minPower * gainAt(this.world, device, this.to)), most];
  }

  priceOf(device) {
    if (this.setting(device, 'mode') === 'fast') return device.linear + PRICE.fast * this.dearest;
    const isSparing = device.soc && this.run.at(`${device.name}.soc`, this.to) < this.setting(device, 'reserve');
    return device.linear + (isSparing ? PRICE.reserve * this.dearest : 0);
  }

  solve(rangeOf, rows = this.rows) {
    const each = (describe) => Object.fromEntries(this.world.devices.map((device) => [device.name, describe(device)]));
    const lossOf = (device) => (device.kind === 'battery' ? this.priceOf(device) - EFFICIENCY * device.linear : 0);
    return optimumOf(
      rows,
      each(rangeOf),
      each((device) => this.priceOf(device)),
      each(lossOf),
    );
  }

  /** The rows, less the room that is kept for these cars' least offers. One that is not charging may use every conductor. */
  rowsKeptFor(cars) {
    const { world, to } = this;
    const keptIn = ({ weights, phase }, car) => {
      const [least] = this.runningRangeOf(car);
      const wired = car.phases ?? PHASES;
      const isKnown = this.isOn(car) && (least > FULL || phasesAt(world, car, to).length === wired.length);
      const offer = car.minPower * (this.isOn(car) ? 1 : 1.1);
      if (!(car.name in weights)) return 0;
      if (isKnown) return weights[car.name] * (offer * gainAt(world, car, to) - least);
      return (
        offer * (phase ? Number(wired.includes(phase)) / wired.length : weights[car.name]) - weights[car.name] * least
      );
    };
    return this.rows.map((row) => ({
      ...row,
      most: Math.max(row.least, row.most - sum(cars.map((car) => keptIn(row, car)))),
    }));
  }

  /** What the sun leaves for a car in `solar`, with the consumers that would pay for another source as they are. */
  surplusFor(car) {
    const [grid] = this.rows;
    const sources = this.world.devices.filter(
      (one) => ['battery', 'generator'].includes(one.kind) && !this.lost.includes(one) && this.rangeOf(one)[1] > 0,
    );
    const cheapest = Math.min(grid.importPrice, ...sources.map((one) => this.priceOf(one)));
    const flowOf = (device) => {
      if (device === car || device.kind === 'battery' || device.kind === 'generator') return 0;
      if (device.kind === 'pv') return -this.rangeOf(device)[1];
      return this.lost.includes(device) || -this.priceOf(device) >= cheapest ? this.meanOf(device) : 0;
    };
    return -grid.load - sum(this.world.devices.map(flowOf));
  }

  /** At rest each device is at the optimum, and no switch would pay. */
  liveness() {
    const { run, world, rows, lost, window, to } = this;
    const { devices } = world;
    const noise = sum(rows.map((row) => run.noiseOf(row, window)));
    const margin =
      ALLOWANCE.optimum * sum(devices.map(({ rating }) => rating)) + noise + sum(lost.map(({ fallback }) => fallback));
    const solar = devices.find((one) => this.setting(one, 'mode') === 'solar' && !lost.includes(one));
    const surplus = solar && Math.max(0, this.surplusFor(solar));
    if (solar && this.meanOf(solar) > surplus + margin + sum(lost.map(({ rating }) => rating))) {
      const text = `Solar: at ${to} s "${solar.name}" takes ${shown(this.meanOf(solar))} kW of a surplus of ${shown(surplus)} kW.`;
      return { text, signal: `${solar.name}.power`, ...window, max: surplus + margin };
    }

    // Where no meter sees a lost device, the rest must allow for the worst, and so fall short of the true optimum.
    const blindRows = rows.filter(
      ({ circuit, weights }) => !circuit?.meter && lost.some(({ name }) => weights[name] !== undefined),
    );
    // Sun is not counted on where the grid or another limit may be what curtails it.
    const isCurtailed = devices.some((one) => one.kind === 'pv' && this.meanOf(one) < this.rangeOf(one)[1] - margin);
    const mayBeHeld = rows.length > 1 || rows[0].importPrice < 0 || rows[0].target !== undefined;
    const isHedged = (device) =>
      blindRows.some(({ weights }) => weights[device.name] !== undefined) ||
      (device === solar && ((isCurtailed && mayBeHeld) || lost.length > 0));
    // Without currents, or below 3 A, a car's phases may stay unknown for long.
    const isFaint = (car) =>
      car.minPower === 0 && this.meanOf(car) < 3.1 * KW_PER_AMPERE * phasesAt(world, car, to).length;
    const hasFewer = (car) =>
      phasesAt(world, car, to).length < (car.phases ?? PHASES).length && this.rangeOf(car)[1] > 0;
    const isUnknown = (car) =>
      hasFewer(car) && (isFaint(car) || (world.plant.deviceCurrents === false && this.isOn(car)));
    if (devices.some(isUnknown)) return undefined;

    const rangeOf = (device, on = this.isOn(device)) => {
      if (isHedged(device)) return [0, 0].map(() => run.at(`${device.name}.power`, to));
      const isSwitched = device.minPower > 0 && !lost.includes(device);
      const [least, most] = !isSwitched ? this.rangeOf(device) : on ? this.runningRangeOf(device) : [0, 0];
      return [least, device === solar ? Math.max(least, Math.min(most, surplus)) : most];
    };
    const switched = devices.filter((one) => one.minPower > 0 && !lost.includes(one));
    const cars = switched.filter((one) => one.kind === 'charger' && this.isOn(one));
    const best = this.solve((device) => rangeOf(device), this.rowsKeptFor(cars));
    // A kW in the wrong place costs no more than this.
    const dearest = Math.max(...devices.map(({ linear }) => Math.abs(linear)), rows[0].importPrice);
    if (best.excess > 1e-6 || best.other?.cost < best.cost + margin * rows[0].exportPrice) return undefined;
    run.compared++;
    for (const device of devices) {
      const [mean, wanted] = [this.meanOf(device), best.powers[device.name]];
      if (Math.abs(mean - wanted) <= margin) continue;
      const text = `Liveness: at ${to} s "${device.name}" rests at ${shown(mean)} kW, and its optimum is ${shown(wanted)} kW.`;
      return { text, signal: `${device.name}.power`, ...window, min: wanted - margin, max: wanted + margin };
    }

    for (const device of switched.filter(
      (one) => !isHedged(one) && this.rangeOf(one)[1] > FULL && !this.mayWait(one),
    )) {
      const on = this.isOn(device);
      const [least] = this.runningRangeOf(device);
      const needed = 1.1 * least + margin;
      const isCar = device.kind === 'charger';
      // A car that tapers may finish, whatever its offer's room costs.
      if (on && least < device.minPower * gainAt(world, device, to)) continue;
      if (!on && device === solar && surplus < 1.1 * device.minPower + margin) continue;
      const kept = this.rowsKeptFor(on ? cars.filter((car) => car !== device) : isCar ? [...cars, device] : cars);
      // A generator stops only for sun that has been seen.
      const firmOf = (one) => (one.kind === 'pv' && device.sign < 0 ? [0, this.meanOf(one)] : rangeOf(one));
      const other = this.solve((one) => (one !== device ? firmOf(one) : on ? [0, 0] : [needed, needed]), kept);
      // Nothing starts that would take a circuit above its target, and no generator stops that it needs.
      const flowOf = ({ weights, load }) =>
        load + sum(Object.entries(weights).map(([name, weight]) => weight * other.powers[name]));
      const unsure = on || !isCar ? 0.02 * Math.abs(device.linear) * device.rating + dearest * margin : 0.01;
      const isAboveTarget = rows.some(
        (row) => flowOf(row) + (isCar && !on ? 1.1 * (device.minPower - least) : 0) > row.target + 1e-6,
      );
      if (other.cost >= best.cost - unsure || isAboveTarget) continue;
      const text = `Liveness: at ${to} s "${device.name}" ${on ? 'runs at a loss' : 'still waits, although there is room for it'}.`;
      return { text, signal: `${device.name}.power`, ...window, ...(on ? { max: 0 } : { min: least }) };
    }
    return undefined;
  }

  /** The times at which a device was switched on or off. */
  switchesOf({ name, minPower }) {
    const setpoints = minPower > 0 ? this.run.during(`${name}.setpoint`, 0, this.to) : [];
    const times = [];
    for (let k = 1; k < setpoints.length; k++)
      if (setpoints[k] > 0 !== setpoints[k - 1] > 0) times.push(k / ROWS_PER_SECOND);
    return times;
  }

  /** Whether its least times still hold it. A pause is 30 s, and twice as long after each spell of less than five minutes. */
  mayWait(device) {
    const { world, window, run } = this;
    const switches = this.switchesOf(device);
    const { minOnTime = 60, minOffTime = 30, name } = device;
    const last = switches.at(-1);
    const wasIdle = run.during(`${name}.power`, last - 30, last).every((kW) => kW < 0.1 * device.minPower);
    const pause = wasIdle ? 1200 : Math.max(minOffTime, 30 * 2 ** Math.min(5, switches.length / 2));
    return window.from - 2 * world.loop < last + (this.isOn(device) ? minOnTime : pause);
  }

  /** Devices switch no oftener than their least times allow. */
  flapping() {
    const { from, to, events } = this.phase;
    for (const device of this.world.devices) {
      const { minOnTime = 60, minOffTime = 30 } = device;
      const count = this.switchesOf(device).filter((time) => time >= from).length;
      if (count > 2 + 2 * events.length + (2 * (to - from)) / (minOnTime + minOffTime))
        return { text: `Calm: "${device.name}" switches ${count} times from ${from} s to ${to} s.` };
    }
    return undefined;
  }

  swing() {
    const { run, world, window } = this;
    const noise = sum(this.rows.map((row) => run.noiseOf(row, window)));
    const allowed = ALLOWANCE.swing * sum(world.devices.map(({ rating }) => rating)) + 2 * noise;
    for (const { name } of world.devices) {
      const powers = run.during(`${name}.power`, window.from, window.to);
      const [least, most] = [Math.min(...powers), Math.max(...powers)];
      if (most - least <= allowed) continue;
      const text = `Calm: before ${window.to} s "${name}" swings from ${shown(least)} to ${shown(most)} kW.`;
      return { text, signal: `${name}.power`, ...window, max: least + allowed };
    }
    return undefined;
  }
}
