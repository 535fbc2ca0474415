import type { Devices } from '../hal/ports/devices.ts';
import type { Link } from '../hal/ports/link.ts';
import type { Sensors } from '../hal/ports/sensors.ts';
import type { Variable } from '../model/fleet/fleet.ts';
import { isFullyMetered } from '../model/site/site.ts';
import { slowed } from '../model/site/slowed.ts';
import { LocalPlant } from './control/local-plant.ts';
import { Trust } from './control/protocol.ts';
import { Dispatcher } from './dispatcher.ts';
import { assert, BrokenInvariant } from './invariant.ts';
import { LeaseClock } from './mesh/lease.ts';
import type { Electorate } from './mesh/membership/electorate.ts';
import { Membership } from './mesh/membership/membership.ts';
import { StandIns } from './mesh/membership/stand-ins.ts';
import type { Role, ViewBuilder } from './mesh/membership/views.ts';
import { Parameters } from './mesh/parameters/parameters.ts';
import type { Mac } from './mesh/wire/mac.ts';
import { Transceiver } from './mesh/wire/transceiver.ts';
import { Pace } from './pace.ts';
import { Session } from './session.ts';
import type { Solver } from './solver/solver.ts';

/** What the board gives an agent. */
export interface Board {
  readonly link: Link;
  readonly devices: Devices;
  /** A site needs them. */
  readonly sensors?: Sensors;
  readonly mac: Mac;
  /** A random whole number from 1 to 2^48, new at each start. */
  readonly boot: number;
  /** The revisions of the fleet file that the board has run, as far as it has saved them. */
  readonly past?: readonly Electorate[];
  /** The circuits whose meters it had found reversed. */
  readonly suspects?: readonly string[];
}

/** Each session numbers its rounds from its own boot number, so those lie far apart. */
const BOOT_STRIDE = 2 ** 36 + 1;
const BOOT_RANGE = 2 ** 52;

const LEAST_SHARE_TICKS = 10;

/** The program of one board. Only its start and a change of membership allocate. */
export class Agent {
  readonly variables: readonly Variable[];
  readonly parameters: Parameters;
  readonly membership: Membership;
  readonly dispatcher: Dispatcher;
  readonly localPlant: LocalPlant | undefined;
  readonly wire: Transceiver;
  session: Session;
  /** The invariant that broke, if one has. The agent has then fallen back for good, and its host must start another. */
  brokenRule: string | undefined = undefined;
  /** Whether it is stopping. */
  isRetired = false;
  private readonly leaseClock: LeaseClock;
  private readonly pace: Pace;
  /** Ticks since the last step, and how many there may be if nothing happens. */
  private dozedTicks = 0;
  private spareTicks = 0;
  private sessionBoot: number;
  private readonly shareTicks: number;
  private ticksToShare = 0;
  private unshared = false;
  /** The setpoints that its neighbours were last told. */
  private readonly shared: Float64Array;

  /** With `steps`, the fleet takes exactly that many and then stops. */
  constructor(
    private readonly viewBuilder: ViewBuilder,
    readonly index: number,
    { link, devices, sensors, mac, boot, past = [], suspects = [] }: Board,
    private readonly steps?: number,
  ) {
    const { fleet, timing, identity } = viewBuilder;
    this.variables = fleet.agents[index].variables.map((v) => fleet.variables[v]);
    this.parameters = new Parameters(fleet, index);
    this.membership = new Membership(viewBuilder, index, past);
    this.dispatcher = new Dispatcher(this.variables, timing.holdTicks, devices);
    this.shared = this.dispatcher.announced.slice();
    this.wire = new Transceiver(
      { identity, agent: index, boot, mac, strangers: this.membership.succession },
      [...this.membership.channels, ...this.parameters.channels],
      link,
    );
    const { site } = fleet;
    this.pace = new Pace(fleet.tickMs);
    this.localPlant = site && new LocalPlant(fleet, slowed(site, this.pace.slowness), index, sensors, this.pace);
    this.localPlant?.suspect(suspects);
    // A site's setpoints never stand still. Where meters see every device, the others need them only roughly.
    this.shareTicks = isFullyMetered(site, fleet.constraints) ? Math.max(LEAST_SHARE_TICKS, timing.restTicks) : 0;
    this.leaseClock = new LeaseClock(timing.leaseTicks);
    this.sessionBoot = boot;
    // A session's first census needs the readings.
    this.sense();
    this.session = this.enterView(undefined);
  }

  get solver(): Solver {
    return this.session.solver;
  }

  /**
   * `periods` have passed since the last tick. A board that stalls must not stretch its lease by that. An agent at rest
   * dozes: it only looks for frames, settings and readings, until one comes or some time is up.
   */
  tick(periods = 1): void {
    if (this.brokenRule !== undefined) return;
    this.leaseClock.now += periods;
    const hasHeard = this.wire.receive();
    const hasSetting = this.parameters.age(periods);
    const mayDoze = ++this.dozedTicks < this.spareTicks && periods === 1 && !hasHeard && !hasSetting;
    if (mayDoze && this.localPlant?.peek() !== true) return;
    this.pace.cover(this.dozedTicks);
    this.dozedTicks = 0;
    try {
      this.step(periods);
    } catch (error) {
      if (!(error instanceof BrokenInvariant)) throw error;
      this.brokenRule = error.message;
      this.shutDown();
    }
  }

  /** Sends the devices to their fallback for good. It goes on ticking, so that the others know where they are. */
  retire(): void {
    this.isRetired = true;
    this.spareTicks = 0;
    this.dispatcher.fallBack();
  }

  /** Retires, and tells the neighbours what the devices have confirmed. No tick may follow. */
  shutDown(): void {
    this.retire();
    this.ticksToShare = 0;
    this.unshared = true;
    this.write();
  }

  private step(periods: number): void {
    const { membership, dispatcher } = this;
    // Freeze the inputs.
    this.sense();

    // Compute.
    this.parameters.exchange();
    membership.update(this.session.lease, this.pace.ticks);
    if (membership.view !== this.session.view) this.session = this.enterView(this.session.standIns);
    const { session } = this;
    const stopped = session.solver.outcome === 'stopped';
    const dispatch = session.advance(this.isRetired);
    if (stopped) dispatcher.withdraw();
    else if (dispatch) dispatcher.commit(dispatch);
    dispatcher.update(session.mayDispatch && !stopped && !this.isRetired, session.role.active, periods);
    assert(dispatcher.state !== 'dispatching' || session.lease.valid, 'An agent dispatches only under a valid lease.');
    this.localPlant?.protect(dispatcher);

    // Write the outputs.
    this.write();
    const isAtRest = this.wire.isIdle && dispatcher.isAtRest;
    this.spareTicks = isAtRest ? Math.min(this.pace.mostTicks, session.spareTicks, membership.spareTicks) : 0;
  }

  private sense(): void {
    const { localPlant } = this;
    if (localPlant === undefined) return;
    localPlant.sense(this.dispatcher.setpoints, this.parameters.values);
    for (let k = 0; k < localPlant.meters.length; k++) this.membership.reportMeter(localPlant.meters[k]);
  }

  private write(): void {
    const { dispatcher, membership, session } = this;
    const hasMoved = dispatcher.write();
    this.unshared ||= hasMoved && (this.shareTicks === 0 || dispatcher.isFarFrom(this.shared));
    membership.postOwnSetpoints(dispatcher.announced, session.role.active, session.lease.valid);
    if (this.ticksToShare > 0) this.ticksToShare -= this.pace.ticks;
    else if (this.unshared) {
      membership.shareSetpoints(dispatcher.announced);
      for (let v = 0; v < this.shared.length; v++) this.shared[v] = dispatcher.announced[v];
      this.unshared = false;
      this.ticksToShare = this.shareTicks;
    }
    membership.gossip.send();
    this.wire.send();
  }

  private enterView(earlier: StandIns | undefined): Session {
    const { viewBuilder, membership, leaseClock, steps, localPlant } = this;
    const { view } = membership;
    this.sessionBoot = 1 + ((this.sessionBoot + BOOT_STRIDE) % BOOT_RANGE);
    const standIns = new StandIns(viewBuilder, view, this.parameters, membership, earlier);
    const { site } = viewBuilder.fleet;
    if (view.site) localPlant?.assign(view.site.duties);
    const plant = localPlant && { site: localPlant.site, localPlant, setpoints: this.dispatcher.setpoints };
    const settings = { timing: viewBuilder.timing, leaseClock, boot: this.sessionBoot, steps, plant };
    const session = new Session(view, view.roles.get(this.index) as Role, standIns, settings);
    this.dispatcher.withdraw();
    const faults = site?.circuits.map((_, circuit) => membership.faultOfMeter(circuit)) ?? [];
    localPlant?.suspect(localPlant.site.circuits.flatMap(({ name }, k) => (faults[k] === Trust.reversed ? name : [])));
    // Setpoints that came from a lying meter are not worth holding, and nor are those that a rival may hand out again.
    const hasLied = faults.some((fault) => fault !== Trust.unjudged);
    if (hasLied || membership.objector()) this.dispatcher.endHold(session.role.active);
    this.wire.join(session.wiring);
    for (const neighbour of membership.neighbours)
      neighbour.rollCall = session.lease.channels.find(({ peer }) => view.members[peer] === neighbour.peer);
    return session;
  }
}
