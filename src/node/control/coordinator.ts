import { TARGET_WEIGHT } from '../../model/site/at-rest.ts';
import { NONE, SETTINGS, Setting } from '../../model/site/circuit-settings.ts';
import { CIRCUIT_INPUTS, CircuitInput, type SiteProblem } from '../../model/site/problem.ts';
import { feeds, type Site, topmostMeter } from '../../model/site/site.ts';
import type { StandIns } from '../mesh/membership/stand-ins.ts';
import type { Newton } from '../solver/newton/newton.ts';
import type { ConstraintState } from '../solver/solver.ts';
import { CircuitAccount } from './circuit-account.ts';
import { GRANTS, Grant, TALLIES, TRAILERS, Trailer, URGENT_BID } from './protocol.ts';

const CENSUS_MS = 100;
/** A target or a limit is missed if the optimum is further from it than this share of the circuit's size. */
const MISSED = 1e-3;

/** The root's part in site control: it calls the censuses, shares out the room, and says when to solve again. */
export class Coordinator {
  /** Whether every meter has been heard. */
  ready = false;
  /** Now, and when the census under way was called, in ticks. */
  private now = -0;
  readonly called = { time: -0 };
  /** Of what `findMisses` finds. */
  readonly missNames: readonly string[];
  /** Each circuit's power at the last optimum, from the point where its spans meet. */
  private readonly flows: Float64Array;
  private readonly accounts: readonly CircuitAccount[];
  private readonly censusTicks: number;
  private rowsOfCircuits: readonly number[] = [];
  private hurry = true;
  private changed = false;
  private solvedAt = -0;
  private orderedAt = -0;
  private seenRevision = -1;

  constructor(
    private readonly site: Site,
    private readonly problem: SiteProblem,
    private readonly standIns: StandIns,
  ) {
    const { circuits, standIns: absent, circuitsAt, fleet } = problem;
    this.censusTicks = Math.ceil(CENSUS_MS / fleet.tickMs);
    this.missNames = circuits.map((circuit) => site.circuits[circuit].name).flatMap((name) => [name, `${name}.target`]);
    this.flows = new Float64Array(circuits.length);
    this.accounts = circuits.map((circuit, k) => {
      const metered = site.circuits[circuit].meter !== undefined;
      const uncontrolled = absent.flatMap((d, standIn) => {
        const device = site.devices[d];
        if (!feeds(site, device, circuit)) return [];
        return { device, standIn, metered: metered || topmostMeter(site, device.circuit, circuit) !== undefined };
      });
      const size =
        site.devices.reduce((sum, device) => sum + (feeds(site, device, circuit) ? device.rating : 0), 0) || 1;
      const places = { talliesAt: TALLIES * k, grantsAt: GRANTS * k, inputsAt: circuitsAt + CIRCUIT_INPUTS * k };
      return new CircuitAccount({ circuit, ...places, metered, size, uncontrolled }, standIns, fleet.tickMs);
    });
    for (const account of this.accounts.filter(({ setup }) => !setup.metered)) {
      const isNearest = ({ setup: { circuit } }: CircuitAccount): boolean =>
        site.circuits[circuit].path.includes(account.setup.circuit) &&
        topmostMeter(site, circuit, account.setup.circuit) === circuit;
      account.below.push(...this.accounts.filter(isNearest));
    }
  }

  attach(solver: Newton): void {
    this.rowsOfCircuits = this.problem.fleet.constraints
      .slice(0, this.accounts.length)
      .map((constraint) => solver.ownedRowOf(constraint));
  }

  /** Reads a complete census, and writes the next one's order. */
  takeCensus(report: Float64Array, order: Float64Array, solving: boolean): void {
    const { accounts } = this;
    this.ready = true;
    for (let k = 0; k < accounts.length; k++) {
      if (!accounts[k].setup.metered) continue;
      accounts[k].estimator.update(report, accounts[k].setup.talliesAt, this.called);
      if (!accounts[k].estimator.known) this.ready = false;
    }
    if (!this.ready) return;
    const trailer = report.length - TRAILERS;
    // A census from before the last solve began compares the ranges with an older one.
    if (report[trailer + Trailer.changed] > 0 && this.called.time > this.orderedAt) this.changed = true;
    // Bids that were made beside a switch, or on the prices of an old optimum, do not count.
    const bid = order[order.length - 1] > 0 ? 0 : report[trailer + Trailer.bid];
    const current = !solving && !this.changed && this.called.time >= this.solvedAt;
    order[order.length - 1] = bid >= URGENT_BID || current ? bid : 0;
    if (order[order.length - 1] > 0 || report[trailer + Trailer.bid] >= URGENT_BID) this.hurry = true;
    for (let k = 0; k < accounts.length; k++) {
      accounts[k].assess();
      accounts[k].grant(report, order);
      if (accounts[k].granting && this.called.time <= this.solvedAt + this.censusTicks) this.hurry = true;
    }
  }

  /** Whether it is time for the next census. */
  callsCensus(order: Float64Array): boolean {
    if (!this.hurry && this.now < this.called.time + this.censusTicks) return false;
    this.hurry = false;
    this.called.time = this.now;
    for (let k = 0; k < this.accounts.length; k++) order[GRANTS * k + Grant.price] = this.accounts[k].price;
    return true;
  }

  /** A census follows each optimum down the tree at once, so that the devices are soon granted it. */
  takeOptimum(solver: Newton): void {
    for (let k = 0; k < this.accounts.length; k++)
      this.accounts[k].price = solver.committedPrices[this.rowsOfCircuits[k]];
    this.solvedAt = this.now;
    this.hurry = true;
  }

  /** Counts a tick and refreshes the circuits' inputs. Returns whether they call for a new solve. */
  update(inputs: Float64Array, solved: Float64Array, solving: boolean): boolean {
    const { accounts } = this;
    const { values, revision } = this.standIns;
    this.now++;
    for (let k = 0; k < accounts.length; k++) accounts[k].watchUncontrolled();
    if (!this.ready) return false;
    let dearest = this.site.costScale;
    for (let k = 0; k < accounts.length; k++) {
      const at = SETTINGS.length * accounts[k].setup.circuit;
      dearest += Math.abs(values[at + Setting.importPrice]) + Math.abs(values[at + Setting.exportPrice]);
    }
    let due = this.changed || this.seenRevision !== revision;
    for (let k = 0; k < accounts.length; k++) {
      accounts[k].targetPrice = TARGET_WEIGHT * dearest;
      accounts[k].assess();
      accounts[k].writeInputs(inputs);
      if (accounts[k].differs(inputs, solved)) due = true;
    }
    if (solving || !due) return false;
    this.changed = false;
    this.seenRevision = revision;
    this.orderedAt = this.now;
    return true;
  }

  /** For each circuit, by how much the last optimum misses its limit and its target. */
  findMisses(solver: Newton, solved: Float64Array, into: Float64Array): void {
    const { accounts, flows } = this;
    // The optimum ends with the circuits' variables.
    const optimum = solver.committed;
    for (let k = 0, at = optimum.length - 2 * accounts.length; k < accounts.length; k++, at += 2) {
      const { inputsAt, size } = accounts[k].setup;
      const shortfall = solver.committedShortfalls[this.rowsOfCircuits[k]];
      const excess = Math.abs(shortfall) > MISSED * size ? shortfall : 0;
      const beyond = solved[inputsAt + CircuitInput.beyond];
      flows[k] =
        optimum[at] * solved[inputsAt + CircuitInput.spanAbove] -
        optimum[at + 1] * solved[inputsAt + CircuitInput.spanBelow];
      const miss = beyond <= -NONE ? 0 : beyond + flows[k] + excess;
      into[2 * k] = excess;
      into[2 * k + 1] = Math.abs(miss) > MISSED * size ? miss : 0;
    }
  }

  /** The prices and shortfalls of the last optimum. It allocates. */
  constraints(solver: Newton, solved: Float64Array): ConstraintState[] {
    const misses = new Float64Array(this.missNames.length);
    this.findMisses(solver, solved, misses);
    return this.accounts.flatMap((account, k) => {
      const [name, target] = this.missNames.slice(2 * k);
      const [excess, miss] = misses.subarray(2 * k);
      const inputs = solved.subarray(account.setup.inputsAt);
      const flow = this.flows[k];
      const limit = account.limitWithin(inputs[CircuitInput.spanAbove] - flow, flow + inputs[CircuitInput.spanBelow]);
      return [
        { name, price: account.price, excess, ...(limit && { binds: `${name}.${limit}` }) },
        ...(miss === 0 ? [] : [{ name: target, price: 0, excess: miss }]),
      ];
    });
  }
}
