// Judges a run by the plant's true powers. docs/development.md states these allowances.
import { optimumOf } from './optimum.ts';
import { devicesIn, eventsOf, faultAt, inputAt, isDispatchable, rowsAt } from './truth.ts';

const ALLOWANCE = {
  /** Of a limit; of the largest rating if the limit is 0. */
  limit: 0.01,
  /** Standard deviations of noise. */
  noise: 4,
  /** Loops until a limit holds again, and in a phase with a fault so many loops and seconds. */
  restoring: { loops: 2, faultLoops: 3, faultSeconds: 25 },
  /** Of the sum of all ratings: a device's distance from the optimum, and its swing at rest. */
  optimum: 0.01,
  swing: 0.02,
  /** A lying meter must be found within so many loops and seconds of a move of this share of its devices' ratings. */
  finding: { loops: 4, seconds: 20, move: 0.15 },
};
const ROWS_PER_SECOND = 10;
const EFFICIENCY = 0.9;

const sum = (values) => values.reduce((a, b) => a + b, 0);
const shown = (value) => Number(value.toFixed(2));

export class Oracle {
  /** How many phases came to rest where the optimum could be compared. */
  compared = 0;

  constructor(world, { trace, faults = [] }) {
    Object.assign(this, { world, trace, faults, events: eventsOf(world) });
  }

  /** The first thing that went wrong, as { text, signal, from, to, min, max }; or undefined. */
  breach(firstPhase = 0) {
    let before = firstPhase > 0 ? this.unavoidableExcess(this.world.phases[firstPhase - 1]) : 0;
    for (const phase of this.world.phases.slice(firstPhase)) {
      const unavoidable = this.unavoidableExcess(phase);
      const found = this.safety(phase, unavoidable, before) ?? this.liveness(phase) ?? this.calm(phase);
      if (found) return found;
      before = unavoidable;
    }
    return this.falseAlarm() ?? this.missedAlarm();
  }

  during(signal, from, to) {
    return this.trace[signal].subarray(
      Math.max(0, Math.round(ROWS_PER_SECOND * from)),
      Math.round(ROWS_PER_SECOND * to),
    );
  }

  at(signal, time) {
    return this.trace[signal][Math.max(0, Math.round(ROWS_PER_SECOND * time) - 1)];
  }

  isDistrusted(circuit, time) {
    return this.faults.some(
      ({ name, from, to }) => name === `${circuit}.meter` && from <= time && to >= time - 2 * this.world.loop,
    );
  }

  /** The silence of a meter that sends only changes claims that nothing has changed. */
  isLie(fault) {
    return fault === 'freeze' || fault === 'reverse' || (fault === 'silence' && this.world.plant.meterOnChange);
  }

  canMove(device, time) {
    return isDispatchable(this.world, device, time, (circuit) => this.isDistrusted(circuit, time));
  }

  /** What a device could deliver at the end of a phase. */
  rangeOf(device, { to }) {
    const { name, rating, kind } = device;
    if (!this.canMove(device, to)) return [0, 0].map(() => this.at(`${name}.power`, to));
    if (kind !== 'battery')
      return [0, Math.min(rating, inputAt(this.world, `${name}.available`, device.available, to))];
    const taper = (points) => rating * Math.min(1, Math.max(0, points / 5));
    const soc = this.at(`${name}.soc`, to);
    return [-taper(95 - soc), taper(soc - 5)];
  }

  solve(phase, rangeOf) {
    const each = (describe) => Object.fromEntries(this.world.devices.map((device) => [device.name, describe(device)]));
    return optimumOf(
      rowsAt(this.world, phase.to),
      each(rangeOf),
      each(({ linear }) => linear),
      each(({ kind, linear }) => (kind === 'battery' ? (1 - EFFICIENCY) * linear : 0)),
    );
  }

  /** The least excess over all limits. A charger may always stop, but need not start. */
  unavoidableExcess(phase) {
    const wasOff = ({ name, minPower }) =>
      minPower > 0 && this.during(`${name}.setpoint`, phase.from, phase.to).includes(0);
    return this.solve(phase, (one) => (wasOff(one) && this.canMove(one, phase.to) ? [0, 0] : this.rangeOf(one, phase)))
      .excess;
  }

  /** How wrong noise and rounding can make the readings that a row depends on. */
  noiseOf({ circuit, weights }, { from, to }) {
    const { plant, circuits } = this.world;
    const peak = (name) => this.during(`${name}.power`, from, to).reduce((most, kW) => Math.max(most, Math.abs(kW)), 0);
    const meters = circuits.filter(({ meter, path }) => meter && path.includes(circuit?.name));
    const ofMeters = meters.map(({ name }) => ALLOWANCE.noise * plant.meterNoise * peak(name) + plant.meterResolution);
    return sum(ofMeters) + ALLOWANCE.noise * plant.deviceNoise * sum(Object.keys(weights).map(peak));
  }

  /** When the limits must hold again after an event. A frozen or reversed meter hides it until that is found. */
  restoredBy(time) {
    const { world, events } = this;
    const { loops, faultLoops, faultSeconds } = ALLOWANCE.restoring;
    const { to } = world.phases.find((phase) => time < phase.to);
    if (!events.some(({ undo, at }) => undo && at < to)) return time + loops * world.loop;
    const lies = events
      .filter(({ kind, name }) => name.endsWith('.meter') && this.isLie(kind))
      .map((lie) => this.spanOf(lie));
    const wait = faultLoops * world.loop + faultSeconds;
    return Math.max(time, ...lies.flatMap(({ from, until }) => (from <= time + wait ? until : []))) + wait;
  }

  /** From when a meter lies, until the fleet says so or the lie ends. */
  spanOf({ name, at }) {
    const ended = this.events.find((event) => event.name === name && event.kind === 'restore' && event.at > at)?.at;
    const found = this.faults.find((fault) => fault.name === name && fault.to >= at)?.from;
    return {
      from: at,
      until: Math.min(ended ?? Number.POSITIVE_INFINITY, Math.max(at, found ?? Number.POSITIVE_INFINITY)),
    };
  }

  /** The most that an event can push a row towards one `side`, 1 or -1, without any fault of the controller. */
  pushOf(event, row, side) {
    const { world } = this;
    const [subject, key] = event.name.split('.');
    const device = world.devices.find(({ name }) => name === subject);
    const circuit = world.circuits.find(({ name }) => name === subject);
    if (event.kind === 'spike') return 0;
    if (event.kind !== 'set') {
      // Its devices may go anywhere, and those that lose their meter or their majority with it.
      const struck = device ? [device] : world.devices;
      return sum(struck.map(({ name, rating }) => 2 * rating * Math.abs(row.weights[name] ?? 0)));
    }
    const change = (initial) => event.value - inputAt(world, event.name, initial, event.at);
    if (key === 'load') return circuit.path.includes(row.name) ? Math.max(0, side * change(circuit.load)) : 0;
    if (key === 'importLimit')
      return circuit === row.circuit && side > 0 ? Math.max(0, -change(circuit.importLimit)) : 0;
    if (subject === 'cap') return row.name === 'written' ? Math.max(0, -change(world.constraint.cap)) : 0;
    if (key !== 'available') return 0;
    const lostAt = ({ at, value }) =>
      Math.max(0, ...this.during(`${subject}.setpoint`, at - world.loop, at + 0.1).map((kW) => kW - value));
    const weight = side * (row.weights[subject] ?? 0);
    if (weight <= 0) return -weight * lostAt(event);
    // More sun or a new car is no excuse, unless it only ends a dip that has not been corrected yet.
    const dips = this.events.filter(
      ({ name, at }) => name === event.name && at < event.at && this.restoredBy(at) > event.at,
    );
    return weight * sum(dips.map(lostAt));
  }

  /** No limit is passed by more than recent events explain, and each holds again soon after them. */
  safety(phase, unavoidable, unavoidableBefore) {
    const { world } = this;
    const starts = [...new Set([phase.from, ...phase.events.map(({ at }) => at)])];
    for (const [k, from] of starts.entries()) {
      for (const row of rowsAt(world, from + 0.01).filter(({ least, most }) => least < most)) {
        for (const side of [1, -1]) {
          const found = this.overload(
            row,
            side,
            phase,
            [from, starts[k + 1] ?? phase.to],
            [unavoidable, unavoidableBefore],
          );
          if (found) return found;
        }
      }
    }
    return undefined;
  }

  overload(row, side, phase, [from, to], [unavoidable, unavoidableBefore]) {
    const { world, trace } = this;
    const limit = side > 0 ? row.most : -row.least;
    if (limit === Number.POSITIVE_INFINITY) return undefined;
    const members = world.devices.filter(({ name }) => row.weights[name]);
    const base = row.circuit ? limit : 0;
    const margin =
      ALLOWANCE.limit * (base || Math.max(0, ...members.map(({ rating }) => rating))) + this.noiseOf(row, phase);
    const first = rowsAt(world, 0).find(({ name }) => name === row.name);
    const atStart = Math.max(0, side * first.load - limit) + sum(members.map(({ fallback }) => fallback));
    const excuses = [
      { at: 0, until: this.restoredBy(0), kW: atStart },
      { at: phase.from, until: this.restoredBy(phase.events.at(-1)?.at ?? 0), kW: unavoidableBefore },
      ...this.events.map((event) => ({
        at: event.at,
        until: this.restoredBy(event.at),
        kW: this.pushOf(event, row, side),
      })),
    ].filter(({ kW }) => kW > 0);
    let stranded = 0;
    const columns = members.map(({ name }) => [trace[`${name}.power`], row.weights[name]]);
    for (let k = Math.round(ROWS_PER_SECOND * from) + 1; k < ROWS_PER_SECOND * to - 1; k++) {
      const flow = side * columns.reduce((total, [column, weight]) => total + weight * column[k], row.load);
      if (flow <= limit + margin + unavoidable) continue;
      const time = k / ROWS_PER_SECOND;
      const allowed =
        limit + margin + unavoidable + sum(excuses.map(({ at, until, kW }) => (at <= time && time <= until ? kW : 0)));
      if (flow <= allowed) continue;
      // Devices that have fallen back are no fault of the controller either.
      const isAnyLost = world.devices.some((device) => !this.canMove(device, time));
      const needs = flow - allowed + unavoidable;
      if (isAnyLost && needs > stranded) stranded = this.unavoidableExcess({ ...phase, to: time + 0.1 });
      if (isAnyLost && needs <= stranded) continue;
      const text = `Safety: at ${time} s "${row.name}" ${side > 0 ? 'takes' : 'gives'} ${shown(flow)} kW. Its limit is ${limit} kW, and ${shown(allowed)} kW is excused.`;
      return {
        text,
        signal: row.circuit && `${row.name}.power`,
        from: time,
        to: time + 0.2,
        [side > 0 ? 'max' : 'min']: side * allowed,
      };
    }
    return undefined;
  }

  /** The times at which a charger was switched on or off. */
  switchesOf({ name, minPower }, to) {
    const setpoints = minPower > 0 ? this.during(`${name}.setpoint`, 0, to) : [];
    const times = [];
    for (let k = 1; k < setpoints.length; k++)
      if (setpoints[k] > 0 !== setpoints[k - 1] > 0) times.push(k / ROWS_PER_SECOND);
    return times;
  }

  /** The last seconds of a phase, unless a charger has lately switched or a meter lies unnoticed. */
  restOf({ to }) {
    const { world } = this;
    const from = to - 10 - world.loop;
    const hasSwitched = world.devices.some((device) => this.switchesOf(device, to).at(-1) > from - 7 * world.loop);
    const lies = ({ name }) => this.isLie(faultAt(world, `${name}.meter`, to)) && !this.isDistrusted(name, to);
    const wasRetried = this.faults.some((fault) => fault.to < to - 1 && fault.to > from - 7 * world.loop);
    return hasSwitched || wasRetried || world.circuits.some(lies) ? undefined : { from, to };
  }

  /** At rest each device is at the optimum, and no car waits that could charge. */
  liveness(phase) {
    const { world } = this;
    const rest = this.restOf(phase);
    if (!rest) return undefined;
    const rows = rowsAt(world, phase.to);
    const lost = world.devices.filter((device) => !this.canMove(device, phase.to));
    // Where no meter sees a lost device, the rest must allow for the worst, and so fall short of the true optimum.
    const blindRows = rows.filter(({ circuit, weights }) => !circuit?.meter && lost.some(({ name }) => weights[name]));
    const isHedged = ({ name }) => blindRows.some(({ weights }) => weights[name]);
    const isOn = ({ name }) => this.at(`${name}.setpoint`, phase.to) > 0;
    const rangeOf = (device, on = isOn(device)) => {
      const [least, most] = this.rangeOf(device, phase);
      if (isHedged(device)) return [0, 0].map(() => this.at(`${device.name}.power`, phase.to));
      if (device.minPower === 0 || lost.includes(device)) return [least, most];
      return on ? [Math.min(most, device.minPower), most] : [0, 0];
    };
    const best = this.solve(phase, (device) => rangeOf(device));
    if (best.excess > 1e-6) return undefined;
    this.compared++;
    const margin =
      ALLOWANCE.optimum * sum(world.devices.map(({ rating }) => rating)) +
      sum(rows.map((row) => this.noiseOf(row, rest))) +
      sum(lost.map(({ fallback }) => fallback));
    for (const { name } of world.devices) {
      const powers = this.during(`${name}.power`, rest.from, rest.to);
      const [mean, wanted] = [sum(powers) / powers.length, best.powers[name]];
      if (Math.abs(mean - wanted) <= margin) continue;
      const text = `Liveness: at ${rest.to} s "${name}" rests at ${shown(mean)} kW, and its optimum is ${shown(wanted)} kW.`;
      return { text, signal: `${name}.power`, ...rest, min: wanted - margin, max: wanted + margin };
    }
    for (const car of world.devices.filter(
      (one) => one.minPower > 0 && !isOn(one) && !lost.includes(one) && !isHedged(one),
    )) {
      const [, most] = this.rangeOf(car, phase);
      if (most === 0 || this.mayPause(car, rest)) continue;
      const needed = 1.1 * car.minPower + margin;
      const charging = this.solve(phase, (one) => (one === car ? [needed, needed] : rangeOf(one)));
      // There is no room for a car that would take a circuit above its target.
      const flowOf = ({ weights, load }) =>
        load + sum(Object.entries(weights).map(([name, weight]) => weight * charging.powers[name]));
      if (charging.cost >= best.cost - 0.01 || rows.some((row) => flowOf(row) > row.target + 1e-6)) continue;
      const text = `Liveness: at ${rest.to} s "${car.name}" still waits, although there is room for it.`;
      return { text, signal: `${car.name}.power`, ...rest, min: car.minPower };
    }
    return undefined;
  }

  /** A charger stays off for 30 s, and twice as long after each spell of less than five minutes. */
  mayPause(car, { from, to }) {
    const switches = this.switchesOf(car, to);
    return (
      switches.length > 0 && from - 2 * this.world.loop < switches.at(-1) + 30 * 2 ** Math.min(5, switches.length / 2)
    );
  }

  /** At rest nothing swings, and chargers switch no oftener than their least times allow. */
  calm(phase) {
    const { world } = this;
    for (const car of world.devices) {
      const count = this.switchesOf(car, phase.to).filter((time) => time >= phase.from).length;
      if (count > 2 + 2 * phase.events.length + (phase.to - phase.from) / 45)
        return { text: `Calm: "${car.name}" switches ${count} times from ${phase.from} s to ${phase.to} s.` };
    }
    const rest = this.restOf(phase);
    if (!rest) return undefined;
    const noise = sum(rowsAt(world, phase.to).map((row) => this.noiseOf(row, rest)));
    const allowed = ALLOWANCE.swing * sum(world.devices.map(({ rating }) => rating)) + 2 * noise;
    for (const { name } of world.devices) {
      const powers = this.during(`${name}.power`, rest.from, rest.to);
      const [least, most] = [Math.min(...powers), Math.max(...powers)];
      if (most - least <= allowed) continue;
      const text = `Calm: before ${rest.to} s "${name}" swings from ${shown(least)} to ${shown(most)} kW.`;
      return { text, signal: `${name}.power`, ...rest, max: least + allowed };
    }
    return undefined;
  }

  falseAlarm() {
    const { world } = this;
    const lied = ({ name, from }) => [from, from - world.loop].some((time) => faultAt(world, name, time));
    const alarm = this.faults.find((fault) => fault.from < world.phases.at(-1).to && !lied(fault));
    return alarm && { text: `False alarm: at ${alarm.from} s, of "${alarm.name}": ${alarm.cause}` };
  }

  /** A meter that lies is found once its devices have been moved. A cloud or a car's leaving does not count. */
  missedAlarm() {
    const { world } = this;
    const { loops, seconds, move } = ALLOWANCE.finding;
    for (const lie of this.events.filter(({ kind }) => kind === 'freeze' || kind === 'reverse')) {
      // A frozen meter that sends only changes is a silent one, which its maxAge finds.
      if (lie.kind === 'freeze' && world.plant.meterOnChange) continue;
      const circuit = world.circuits.find(({ name }) => `${name}.meter` === lie.name);
      const members = devicesIn(world, circuit);
      const flowAt = (time) => sum(members.map(({ name, sign }) => sign * this.at(`${name}.power`, time)));
      const enough = Math.max(3, move * sum(members.map(({ rating }) => rating)));
      const until = Math.min(this.spanOf(lie).until, world.phases.at(-1).to);
      const others = { ...world, phases: [{ events: this.events.filter((event) => event !== lie) }] };
      const isControlled = (time) => members.every((one) => isDispatchable(others, one, time, () => false));
      const isUpset = (time) =>
        this.events.some(({ name, at }) => name.endsWith('.available') && at > lie.at - world.loop && at <= time);
      const start = flowAt(lie.at + world.loop);
      for (let time = lie.at + world.loop, since = time; time < until && isControlled(time); time++) {
        if (Math.abs(flowAt(time) - start) < enough) since = time;
        if (isUpset(since + 1)) break;
        if (time - since > loops * world.loop + seconds)
          return {
            text: `Missed alarm: "${lie.name}" is not found by ${shown(time)} s, although its devices moved at ${shown(since)} s.`,
          };
      }
    }
    return undefined;
  }
}
