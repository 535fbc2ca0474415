import { DEVICE_INPUTS, partsOf, ROW_INPUTS, type SiteProblem } from '../../model/site/problem.ts';
import type { Site } from '../../model/site/site.ts';
import type { StandIns } from '../mesh/membership/stand-ins.ts';
import type { Channel } from '../mesh/wire/channel.ts';
import { ChannelId } from '../mesh/wire/transceiver.ts';
import type { Pace } from '../pace.ts';
import type { NewtonSetup } from '../solver/newton/setup.ts';
import type { Inputs } from '../solver/solve-request.ts';
import type { ConstraintState, SiteSolver } from '../solver/solver.ts';
import type { SweepSetup } from '../solver/sweep/layout.ts';
import { SweepRounds, type SweepRule } from '../solver/sweep/rounds.ts';
import { DispatchedDevice } from './allowed/dispatched-device.ts';
import { CarCensus } from './car-census.ts';
import { hasCars } from './car-census-layout.ts';
import { CensusLayout, emptyFront } from './census-layout.ts';
import { Coordinator } from './coordinator.ts';
import type { MeterReader } from './known/meter-reader.ts';
import type { NewsWatch } from './known/news-watch.ts';
import type { LocalPlant } from './local-plant.ts';
import type { OwnDevice } from './own-device.ts';
import { BID, Bid, CALLS, Call, SUMS, TRAILERS, Trailer } from './protocol.ts';
import { DeviceInputs } from './wanted/device-inputs.ts';
import type { RowInputs } from './wanted/row-inputs.ts';
import { WhatIf } from './wanted/what-if.ts';

export interface SiteSetup {
  readonly site: Site;
  readonly problem: SiteProblem;
  /** The view's tree. */
  readonly tree: SweepSetup;
  readonly solver: NewtonSetup;
  readonly rollCall: { readonly calls: number };
}

/**
 * One agent's part in closed-loop control, within one view; docs/control.md explains it. It gives the solver its
 * devices' ranges. Beside that, a census goes up the tree with what is known, and comes down with what is allowed.
 */
export class SiteControl implements Inputs, SweepRule {
  readonly values: Float64Array;
  revision = 0;
  readonly local = true;
  /** A command for each of the agent's devices. */
  readonly commands: Float64Array;
  /** Whether there has been an optimum in this view. */
  hasOptimum = false;
  ticksSinceCensus = 0;
  /** The limits, targets and written constraints that this agent owns. */
  missNames: readonly string[] = [];

  readonly front = emptyFront();
  readonly order: Float64Array;
  readonly report: Float64Array;
  readonly parameters = new Float64Array(0);
  readonly firstMaximum: number;
  readonly overflowFault = 1;
  readonly channels: readonly Channel[];

  private readonly layout: CensusLayout;
  private readonly devices: readonly OwnDevice[];
  private readonly meters: readonly {
    readonly meter: MeterReader;
    /** Where the meter's fields of its total start, and then those of its phases. */
    readonly fieldsAt: readonly number[];
    readonly grantsAt: number;
  }[];
  private readonly site: Site;
  private readonly pace: Pace;
  private readonly watch: NewsWatch;
  private readonly whatIf: WhatIf;
  private readonly cars: CarCensus | undefined;
  private readonly coordinator: Coordinator | undefined;
  /** At the root, every row. */
  private readonly rows: readonly RowInputs[];
  private readonly rounds: SweepRounds;
  /** The inputs of the last optimum. */
  private readonly solved: Float64Array;
  private misses = new Float64Array(0);
  /** The solver's rows for the nonlinear constraints that this agent owns. */
  private nonlinearRows: readonly number[] = [];
  private solver: SiteSolver | undefined;
  private solving = true;
  private seenRevision = -1;
  /** Whether anything has changed since it last answered a census. */
  private owesNews = true;

  constructor(
    setup: SiteSetup,
    { own, requests, meters, scale, pace, watch }: LocalPlant,
    private readonly standIns: StandIns,
    private readonly setpoints: Float64Array,
    boot: number,
  ) {
    const { site, problem, tree } = setup;
    this.site = site;
    this.pace = pace;
    this.watch = watch;
    const layout = new CensusLayout(site, problem);
    this.layout = layout;
    this.values = new Float64Array(problem.rowsAt + ROW_INPUTS * problem.rows.length);
    this.solved = this.values.slice();
    this.commands = setpoints.slice();
    this.order = new Float64Array(layout.orderLength);
    this.report = new Float64Array(layout.reportLength);
    this.firstMaximum = layout.reportLength - TRAILERS + Trailer.bid;
    let variables = 0;
    this.devices = requests.flatMap((request, k) => {
      const place = problem.devices.indexOf(own[k]);
      request.hasOptimum = false;
      request.switch?.resume();
      request.solar.outdate();
      if (place < 0) return [];
      const device = new DispatchedDevice(own[k], request, layout.placesOf(own[k]), pace.tickMs);
      device.resumeFrom(setpoints, k);
      const inputs = new DeviceInputs(request, problem.devicesAt + DEVICE_INPUTS * place, variables);
      variables += partsOf(request.estimate.device);
      return { device, k, inputs };
    });
    this.meters = meters.flatMap((meter) => {
      const sources = problem.rows.filter(({ circuit }) => circuit === meter.circuit && meter.serves);
      const places = sources.map((source) => layout.placeOf(source));
      const fieldsAt = places.map(({ sumsAt }) => sumsAt + SUMS);
      return places.length > 0 ? { meter, fieldsAt, grantsAt: places[0].grantsAt } : [];
    });
    this.whatIf = new WhatIf(site, setup.solver, this.devices, this.values, boot);
    this.coordinator =
      tree.parent < 0
        ? new Coordinator(site, problem, layout, standIns, scale, this.whatIf, pace, setup.rollCall)
        : undefined;
    this.rows = this.coordinator?.rows ?? [];
    this.writeInputs();
    const dispatched = this.devices.map(({ device }) => device);
    this.cars = hasCars(site, problem)
      ? new CarCensus(setup, dispatched, this.order, this.coordinator, boot)
      : undefined;
    this.rounds = new SweepRounds(tree, this, boot, ChannelId.census);
    this.channels = [...this.rounds.channels, ...this.whatIf.solver.channels, ...(this.cars?.channels ?? [])];
  }

  /** Whether the solver has all that it needs. */
  get ready(): boolean {
    return this.coordinator === undefined || this.coordinator.ready;
  }

  /** Until it must next work, if nothing happens. */
  get spareTicks(): number {
    if (this.owesNews || !this.hasOptimum || this.whatIf.isBusy) return 0;
    return this.coordinator === undefined ? this.pace.mostTicks : this.coordinator.spareTicks;
  }

  attach(solver: SiteSolver): void {
    this.solver = solver;
    for (const row of this.rows) row.attach(solver);
    const nonlinear = this.nonlinearStates(solver);
    const ofRows = this.rows.flatMap(({ account }) => {
      const { name } = account.setup.row.source;
      return [name, `${name}.target`];
    });
    this.nonlinearRows = nonlinear.map((state) => solver.ownedRowOf(state));
    this.missNames = [...ofRows, ...nonlinear.map(({ name }) => name)];
    this.misses = new Float64Array(this.missNames.length);
  }

  /** Runs before the solver in each tick. */
  prepare(): void {
    this.writeInputs();
    if (this.coordinator?.update(this.values, this.solved, this.solving)) {
      this.revision = (this.revision + 1) & 0xfffffff;
      this.solving = true;
    }
  }

  /** Runs after it. Only a final result is used: the iterates before it would make devices of like cost jitter. */
  advance(solver: SiteSolver, mayDispatch: boolean, roundsPerTick: number): void {
    const { devices, commands, setpoints } = this;
    const ended = solver.outcome !== 'solving';
    if (ended && solver.commits && (this.solving || !this.hasOptimum)) {
      this.solved.set(solver.parameters);
      for (let i = 0; i < devices.length; i++) devices[i].inputs.takeOptimum(solver.committed, this.solved);
      this.coordinator?.takeOptimum(solver, this.solved);
      this.hasOptimum = true;
    }
    this.solving = !ended;
    if (this.ticksSinceCensus < 0xfffffff) this.ticksSinceCensus += this.pace.ticks;
    this.owesNews ||= this.watch.hasNews;
    if (this.watch.hasNews) this.rounds.raise(1);
    this.whatIf.advance(roundsPerTick);
    this.rounds.advance();
    this.cars?.advance();
    commands.set(setpoints);
    for (let i = 0; i < devices.length; i++) {
      const { device, k } = devices[i];
      if (mayDispatch && this.hasOptimum) device.drive();
      else device.resumeFrom(setpoints, k);
      this.owesNews ||= device.isMoving;
      commands[k] = device.command;
    }
  }

  /** By how much the last optimum misses each of `missNames`, with either sign. */
  findMisses(): Float64Array {
    const { solver, misses, rows, nonlinearRows } = this;
    for (let k = 0; k < rows.length; k++) {
      misses[2 * k] = rows[k].excess;
      misses[2 * k + 1] = rows[k].miss;
    }
    for (let k = 0; solver && k < nonlinearRows.length; k++)
      misses[2 * rows.length + k] = solver.committedShortfalls[nonlinearRows[k]];
    return misses;
  }

  /** It allocates. */
  constraints(): ConstraintState[] {
    if (!this.solver) return [];
    return [...this.rows.flatMap((row) => row.states(this.solved, this.site)), ...this.nonlinearStates(this.solver)];
  }

  follow(missedOrders: boolean): void {
    const { devices, meters, order, report } = this;
    const call = order[order.length - 1] % CALLS;
    const solved = this.solver ? this.solver.parameters : this.values;
    const trailer = report.length - TRAILERS;
    this.ticksSinceCensus = 0;
    report.fill(0);
    report[trailer + Trailer.news] = this.owesNews ? 1 : 0;
    this.owesNews = false;
    for (let i = 0; i < devices.length; i++) {
      const { device, inputs, k } = devices[i];
      const { request } = device;
      if (missedOrders) device.reportAnew();
      else {
        if (call === Call.switch || call === Call.accept) request.solar.outdate();
        if (request.switch?.follow(order, device.rows)) request.refresh(this.setpoints, k);
        device.takeGrant(order);
      }
      device.tell(report);
      if (inputs.hasChangedSince(solved)) report[trailer + Trailer.changed]++;
      // A car that has not heard of its surplus calls for a car census, as one does that waits for room.
      if (!request.solar.isCurrent) report[trailer + Trailer.bid] ||= Bid.waiting * BID.kind;
      if (request.switch) report[trailer + Trailer.bid] = Math.max(report[trailer + Trailer.bid], request.switch.bid);
    }
    for (let k = 0; k < meters.length; k++) {
      meters[k].meter.hear(order, meters[k].grantsAt);
      meters[k].meter.tell(report, meters[k].fieldsAt);
    }
    this.whatIf.follow(order);
  }

  work(): boolean {
    return true;
  }

  conclude(): void {
    this.coordinator?.takeCensus(this.report, this.order);
  }

  decide(): boolean {
    return this.coordinator?.callsCensus(this.order, this.report) === true;
  }

  private nonlinearStates(solver: SiteSolver): ConstraintState[] {
    const isRow = (name: string): boolean => this.rows.some(({ account }) => account.setup.row.source.name === name);
    return solver.constraints().filter(({ name }) => !isRow(name));
  }

  private writeInputs(): void {
    const { standIns, devices, values } = this;
    if (this.seenRevision !== standIns.revision) {
      const { rowsInUse } = this.layout;
      this.seenRevision = standIns.revision;
      values.set(standIns.values);
      for (let k = 0; k < rowsInUse.length; k++) rowsInUse[k].refresh(standIns.values);
    }
    for (let i = 0; i < devices.length; i++) devices[i].inputs.writeRequest(values);
  }
}
