import { CIRCUIT_INPUTS, DEVICE_INPUTS, type SiteProblem } from '../../model/site/problem.ts';
import type { Site } from '../../model/site/site.ts';
import type { StandIns } from '../mesh/membership/stand-ins.ts';
import type { Channel } from '../mesh/wire/channel.ts';
import { ChannelId } from '../mesh/wire/transceiver.ts';
import type { Newton } from '../solver/newton/newton.ts';
import type { Inputs } from '../solver/solve-request.ts';
import type { ConstraintState } from '../solver/solver.ts';
import { Front } from '../solver/sweep/front.ts';
import type { SweepSetup } from '../solver/sweep/layout.ts';
import { SweepRounds, type SweepRule } from '../solver/sweep/rounds.ts';
import { Coordinator } from './coordinator.ts';
import { DispatchedDevice } from './dispatched-device.ts';
import type { LocalPlant } from './local-plant.ts';
import { GRANTS, TALLIES, Tally, TRAILERS, Trailer } from './protocol.ts';

export interface SiteSetup {
  readonly site: Site;
  readonly problem: SiteProblem;
  /** The view's tree. */
  readonly tree: SweepSetup;
}

/**
 * One agent's part in closed-loop control, within one view. It gives the solver its devices' ranges. Beside that, a
 * census goes up the tree with the readings, and comes down with how far each device may move towards the optimum.
 */
export class SiteControl implements Inputs, SweepRule {
  readonly values: Float64Array;
  revision = 0;
  readonly local = true;
  /** A command for each of the agent's devices. */
  readonly commands: Float64Array;
  /** Whether there has been an optimum in this view. */
  planned = false;
  /** The limits, targets and written constraints that this agent owns. */
  missNames: readonly string[] = [];

  readonly front = new Front(0, 0, { sides: 0, tallies: 0, notes: false, leastPivot: 0 });
  readonly order: Float64Array;
  readonly report: Float64Array;
  readonly parameters = new Float64Array(0);
  readonly firstMaximum: number;
  readonly overflowFault = 1;
  readonly channels: readonly Channel[];

  private readonly devices: readonly DispatchedDevice[];
  /** Where the tallies of each of the agent's meters start, or a negative number if the view lacks its circuit. */
  private readonly meterPlaces: Int32Array;
  private readonly coordinator: Coordinator | undefined;
  private readonly rounds: SweepRounds;
  /** The inputs of the last optimum. */
  private readonly solved: Float64Array;
  private misses = new Float64Array(0);
  private writtenRows: readonly number[] = [];
  private solver: Newton | undefined;
  private solving = true;

  constructor(
    { site, problem, tree }: SiteSetup,
    private readonly localPlant: LocalPlant,
    private readonly standIns: StandIns,
    private readonly setpoints: Float64Array,
    boot: number,
  ) {
    const { circuits, devices, devicesAt, circuitsAt } = problem;
    this.values = new Float64Array(circuitsAt + CIRCUIT_INPUTS * circuits.length);
    this.solved = this.values.slice();
    this.commands = setpoints.slice();
    this.order = new Float64Array(GRANTS * circuits.length + 1);
    this.report = new Float64Array(TALLIES * circuits.length + TRAILERS);
    this.firstMaximum = TALLIES * circuits.length + Trailer.bid;
    this.devices = localPlant.devices.flatMap((control, k) => {
      control.restartFrom(setpoints, k);
      const place = devices.indexOf(localPlant.own[k]);
      const path = Int32Array.from(site.circuits[control.device.circuit].path, (circuit) => circuits.indexOf(circuit));
      return place < 0
        ? []
        : new DispatchedDevice(control, localPlant.switches[k], path, devicesAt + DEVICE_INPUTS * place);
    });
    this.meterPlaces = Int32Array.from(localPlant.meters, ({ circuit }) => TALLIES * circuits.indexOf(circuit));
    this.coordinator = tree.parent < 0 ? new Coordinator(site, problem, standIns) : undefined;
    this.writeInputs();
    this.rounds = new SweepRounds(tree, this, boot, ChannelId.census);
    this.channels = this.rounds.channels;
  }

  /** Whether the solver has all that it needs. */
  get ready(): boolean {
    return this.coordinator === undefined || this.coordinator.ready;
  }

  attach(solver: Newton): void {
    this.solver = solver;
    this.coordinator?.attach(solver);
    const ofCircuits = this.coordinator?.missNames ?? [];
    const written = solver.constraints().filter(({ name }) => !ofCircuits.includes(name));
    this.writtenRows = written.map((constraint) => solver.ownedRowOf(constraint));
    this.missNames = [...ofCircuits, ...written.map(({ name }) => name)];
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
  advance(solver: Newton, mayDispatch: boolean): void {
    const { devices, localPlant } = this;
    const ended = solver.outcome !== 'solving';
    if (ended && solver.commits && (this.solving || !this.planned)) {
      this.solved.set(solver.parameters);
      for (let k = 0; k < devices.length; k++) devices[k].takePlan(solver.committed, k, this.solved);
      this.coordinator?.takeOptimum(solver);
      this.planned = true;
    }
    this.solving = !ended;
    this.rounds.advance();
    for (let k = 0; k < devices.length && mayDispatch && this.planned; k++) devices[k].control.drive();
    for (let k = 0; k < localPlant.devices.length; k++) {
      const control = localPlant.devices[k];
      // Without a lease the dispatcher decides, and the devices go on from there.
      if (!mayDispatch || !control.hasPlan) control.command = control.granted = this.setpoints[k];
      this.commands[k] = control.command;
    }
  }

  /** By how much the last optimum misses each of `missNames`, with either sign. */
  findMisses(): Float64Array {
    const { solver, misses, writtenRows } = this;
    if (!solver) return misses;
    this.coordinator?.findMisses(solver, this.solved, misses);
    for (let k = 0; k < writtenRows.length; k++)
      misses[misses.length - writtenRows.length + k] = solver.committedShortfalls[writtenRows[k]];
    return misses;
  }

  /** It allocates. */
  constraints(): ConstraintState[] {
    const { coordinator, solver } = this;
    if (!solver) return [];
    const circuits = coordinator?.constraints(solver, this.solved) ?? [];
    return [...circuits, ...solver.constraints().filter(({ name }) => !circuits.some((state) => state.name === name))];
  }

  follow(missedOrders: boolean): void {
    const { devices, report, meterPlaces } = this;
    report.fill(0);
    for (let k = 0; k < devices.length; k++) {
      if (!missedOrders) devices[k].takeGrant(this.order);
      devices[k].tally(report, this.solver ? this.solver.parameters : this.values);
    }
    for (let k = 0; k < meterPlaces.length; k++) {
      const meter = this.localPlant.meters[k];
      if (meterPlaces[k] < 0) continue;
      report[meterPlaces[k] + Tally.meter] = meter.power;
      report[meterPlaces[k] + Tally.meterAge] = meter.ageTicks;
      report[meterPlaces[k] + Tally.meterSerial] = meter.serial;
      report[meterPlaces[k] + Tally.meterRepeat] = meter.repeatTicks;
    }
  }

  work(): boolean {
    return true;
  }

  conclude(): void {
    this.coordinator?.takeCensus(this.report, this.order, this.solving);
  }

  decide(): boolean {
    return this.coordinator?.callsCensus(this.order) === true;
  }

  private writeInputs(): void {
    this.values.set(this.standIns.values);
    for (let k = 0; k < this.devices.length; k++) this.devices[k].writeInputs(this.values);
  }
}
