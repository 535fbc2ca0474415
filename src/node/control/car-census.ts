import type { SiteProblem } from '../../model/site/problem.ts';
import type { Site } from '../../model/site/site.ts';
import type { Channel } from '../mesh/wire/channel.ts';
import { ChannelId } from '../mesh/wire/transceiver.ts';
import type { SweepSetup } from '../solver/sweep/layout.ts';
import { SweepRounds, type SweepRule } from '../solver/sweep/rounds.ts';
import type { DispatchedDevice } from './allowed/dispatched-device.ts';
import { CarCensusLayout, type CarPlace } from './car-census-layout.ts';
import { CarCoordinator } from './car-coordinator.ts';
import { emptyFront } from './census-layout.ts';
import type { Coordinator } from './coordinator.ts';
import { Solar, TurnOrder, TurnTrailer } from './protocol.ts';
import { takeSurplus, tellSolarTerms, tellSurplus } from './wanted/surplus.ts';
import { tellTurn } from './wanted/turns.ts';

/** A second census, for the surplus of cars in `solar` and for taking turns. It runs only while a car needs it. */
export class CarCensus implements SweepRule {
  readonly front = emptyFront();
  readonly order: Float64Array;
  readonly report: Float64Array;
  readonly parameters = new Float64Array(0);
  readonly firstMaximum: number;
  readonly overflowFault = 1;
  readonly channels: readonly Channel[];
  private readonly places: readonly CarPlace[];
  private readonly root: CarCoordinator | undefined;
  private readonly rounds: SweepRounds;

  /** `census` is the order of the main census. */
  constructor(
    { site, problem, tree }: { readonly site: Site; readonly problem: SiteProblem; readonly tree: SweepSetup },
    private readonly devices: readonly DispatchedDevice[],
    private readonly census: Float64Array,
    coordinator: Coordinator | undefined,
    boot: number,
  ) {
    const layout = new CarCensusLayout(site, problem);
    this.order = new Float64Array(layout.orderLength);
    this.report = new Float64Array(layout.reportLength);
    this.firstMaximum = layout.trailerAt + TurnTrailer.next;
    this.places = devices.map((device) => layout.placeOf(device));
    this.root = coordinator && new CarCoordinator(coordinator.pace, layout, coordinator);
    this.rounds = new SweepRounds(tree, this, boot, ChannelId.carCensus);
    this.channels = this.rounds.channels;
  }

  advance(): void {
    this.root?.update();
    this.rounds.advance();
  }

  follow(missedOrders: boolean): void {
    const { devices, places, order, report } = this;
    const solar = order[TurnOrder.hasSolar];
    report.fill(0);
    for (let i = 0; i < devices.length; i++) {
      if (solar === Solar.granted && !missedOrders) takeSurplus(devices[i], order, places[i].surplusGrantsAt);
      if (solar !== Solar.none) tellSurplus(devices[i], this.census, order, report, places[i].surplusSumsAt);
      tellSolarTerms(devices[i], report, places[i].trailerAt);
      tellTurn(devices[i], places[i], order, report);
    }
  }

  work(): boolean {
    return true;
  }

  conclude(): void {
    this.root?.takeReport(this.report, this.order);
  }

  decide(): boolean {
    return this.root?.callsCensus(this.order) === true;
  }
}
