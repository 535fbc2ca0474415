// Judges a run by the plant's true powers.
import { ALLOWANCE, ROWS_PER_SECOND, shown, sum } from './allowances.ts';
import { KW_PER_AMPERE } from './equipment.ts';
import { Rest } from './rest.ts';
import { devicesIn, eventsOf, faultAt, gainAt, inputAt, isDispatchable, rowsAt } from './truth.ts';

export class Oracle {
  /** How many phases came to rest where the optimum could be compared. */
  compared = 0;
  found = new Map();

  constructor(world, { trace, faults = [] }) {
    Object.assign(this, { world, trace, faults, events: eventsOf(world) });
  }

  /** The first thing that went wrong, as { text, signal, from, to, min, max }; or undefined. */
  breach(firstPhase = 0) {
    let before = firstPhase > 0 ? this.unavoidableExcess(this.world.phases[firstPhase - 1]) : 0;
    for (const phase of this.world.phases.slice(firstPhase)) {
      const unavoidable = this.unavoidableExcess(phase);
      const found = this.safety(phase, unavoidable, before) ?? new Rest(this, phase).breach();
      if (found) return found;
      before = unavoidable;
    }
    return this.falseAlarm() ?? this.missedAlarm();
  }

  /** Every row asks the same of a run. */
  once(key, find) {
    if (!this.found.has(key)) this.found.set(key, find());
    return this.found.get(key);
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

  /** The least excess over all limits. A switched device may always stop, but need not start. */
  unavoidableExcess(phase) {
    const { world } = this;
    const rest = new Rest(this, phase);
    const switched = world.devices.filter((one) => one.minPower > 0 && this.canMove(one, phase.to));
    const wasOff = switched.filter(({ name }) => this.during(`${name}.setpoint`, phase.from, phase.to).includes(0));
    const generators = switched.filter((one) => one.sign < 0 && !wasOff.includes(one));
    const excessWithout = (stopped) =>
      rest.solve((one) => {
        if (wasOff.includes(one) || one === stopped) return [0, 0];
        return generators.includes(one) ? rest.runningRangeOf(one) : rest.rangeOf(one);
      }).excess;
    return Math.min(...[undefined, ...generators].map(excessWithout));
  }

  /** How wrong noise and rounding can make the readings that a row depends on. */
  noiseOf({ circuit, weights, phase, most }, { from, to }) {
    const { plant, circuits } = this.world;
    const peak = (name) =>
      this.once(`peak ${name} ${from} ${to}`, () =>
        this.during(`${name}.power`, from, to).reduce((most, kW) => Math.max(most, Math.abs(kW)), 0),
      );
    const meters = circuits.filter(({ meter, path }) => meter && path.includes(circuit?.name));
    const ofMeters = meters.map(
      ({ name }) => ALLOWANCE.noise * plant.meterNoise * (phase ? most : peak(name)) + plant.meterResolution,
    );
    return (
      sum(ofMeters) +
      ALLOWANCE.noise *
        plant.deviceNoise *
        sum(Object.keys(weights).map((name) => peak(name) * (phase ? Math.abs(weights[name]) : 1)))
    );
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
    const [subject, key, phase] = event.name.split('.');
    const device = world.devices.find(({ name }) => name === subject);
    const circuit = world.circuits.find(({ name }) => name === subject);
    if (event.kind === 'spike') return 0;
    if (event.kind !== 'set') {
      // Its devices may go anywhere, and those that lose their meter or their majority with it.
      const struck = device ? [device] : world.devices;
      return sum(struck.map(({ name, rating }) => 2 * rating * Math.abs(row.weights[name] ?? 0)));
    }
    const change = (initial) => event.value - inputAt(world, event.name, initial, event.at);
    if (key === 'load') {
      const share = !row.phase ? 1 : (phase ? Number(phase === row.phase) : 1 / 3) / (world.plant.voltage ?? 1);
      const kW = change(phase ? (circuit[`load.${phase}`] ?? 0) : circuit.load);
      return circuit.path.includes(row.circuit?.name) ? Math.max(0, side * share * kW) : 0;
    }
    if (key === 'currentLimit')
      return circuit === row.circuit && row.phase ? Math.max(0, -KW_PER_AMPERE * change(circuit.currentLimit)) : 0;
    if (key === 'importLimit')
      return circuit === row.circuit && !row.phase && side > 0 ? Math.max(0, -change(circuit.importLimit)) : 0;
    if (subject === 'cap') return row.name === 'written' ? Math.max(0, -change(world.constraint.cap)) : 0;
    if (key !== 'available' && event.value !== 'off') return 0;
    const lostAt = ({ at, value }) =>
      Math.max(
        0,
        ...this.during(`${subject}.setpoint`, at - world.loop, at + 0.1).map(
          (kW) => kW - (value === 'off' ? 0 : value),
        ),
      );
    const weight = side * (row.weights[subject] ?? 0);
    if (weight <= 0) return -weight * lostAt(event);
    if (key === 'mode') return 0;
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

  /** The stops that broke one limit to restore another, since each waited for the other. */
  forcedStops(phase) {
    const { world } = this;
    const isBeyond = (time, without) =>
      rowsAt(world, time).some(({ weights, load, least, most }) => {
        const flows = Object.entries(weights).map(([name, weight]) =>
          name === without ? 0 : weight * this.at(`${name}.power`, time),
        );
        return load + sum(flows) > most + 0.01 || load + sum(flows) < least - 0.01;
      });
    const rest = new Rest(this, phase);
    return world.devices.flatMap((device) =>
      rest
        .switchesOf(device)
        .filter((at) => at >= phase.from && this.at(`${device.name}.setpoint`, at) > 0)
        .filter((at) => isBeyond(at) && isBeyond(at - ALLOWANCE.forcedStop + 1) && isBeyond(at, device.name))
        .map((at) => ({ ...device, at })),
    );
  }

  /** What a row could get of sun that trials find only slowly, since a fuse is full of export on another phase. */
  unseenSun(row, time) {
    const { world } = this;
    const flowIn = ({ weights, load }) =>
      load + sum(Object.entries(weights).map(([name, weight]) => weight * this.at(`${name}.power`, time)));
    const full = rowsAt(world, time).filter((one) => one.phase && flowIn(one) < ALLOWANCE.full * one.least);
    const unseenOf = ({ name, available }) =>
      inputAt(world, `${name}.available`, available, time) - this.at(`${name}.power`, time);
    const cramped = world.devices.filter(
      ({ name, kind }) => kind === 'pv' && full.some(({ weights }) => weights[name]),
    );
    return sum(cramped.map((pv) => -(row.weights[pv.name] ?? 0) * unseenOf(pv)));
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
    // A car that takes a share of its offer looks like a slow one, whose offer could be lowered at no cost.
    const unlearnt = members.filter(
      (one) => side < 0 && world.plant.deviceCurrents === false && gainAt(world, one, to) < 1,
    );
    const excuses = [
      ...this.once(`stops ${phase.from} ${phase.to}`, () => this.forcedStops(phase)).map(({ name, minPower, at }) => ({
        at: at - ALLOWANCE.forcedStop - 2 * world.loop,
        until: at + 2 * world.loop,
        kW: minPower * Math.abs(row.weights[name] ?? 0),
      })),
      ...unlearnt.map(({ name, rating }) => ({ at: 0, until: to, kW: rating * row.weights[name] })),
      { at: 0, until: this.restoredBy(0), kW: atStart },
      { at: phase.from, until: this.restoredBy(phase.events.at(-1)?.at ?? 0), kW: unavoidableBefore },
      // A meter that still lies after a restart is found anew, and its devices fall back again.
      ...this.faults
        .filter((fault) => fault.from < to)
        .map(({ name, from: at }) => ({
          at: at - world.loop,
          until: this.restoredBy(at),
          kW: this.pushOf({ name, kind: 'freeze' }, row, side),
        })),
      ...this.events.map((event) => ({
        at: event.at,
        until: this.restoredBy(event.at),
        kW: this.pushOf(event, row, side),
      })),
    ].filter(({ kW }) => kW > 0);
    let stranded = 0;
    const columns = members.map(({ name }) => trace[`${name}.power`]);
    const weights = members.map(({ name }) => row.weights[name]);
    for (let k = Math.round(ROWS_PER_SECOND * from) + 1; k < ROWS_PER_SECOND * to - 1; k++) {
      let flow = side * row.load;
      for (let d = 0; d < columns.length; d++) flow += side * weights[d] * columns[d][k];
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
      if (side > 0 && needs <= this.unseenSun(row, time)) continue;
      const text = `Safety: at ${time} s "${row.name}" ${side > 0 ? 'takes' : 'gives'} ${shown(flow)} kW. Its limit is ${limit} kW, and ${shown(allowed)} kW is excused.`;
      return {
        text,
        signal: row.signal,
        from: time,
        to: time + 0.2,
        [side > 0 ? 'max' : 'min']: side * allowed,
      };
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
