import type { SiteProblem } from '../../model/site/problem.ts';
import type { Site } from '../../model/site/site.ts';
import type { DispatchedDevice } from './allowed/dispatched-device.ts';
import { isTop } from './census-layout.ts';
import { SURPLUS_GRANTS, SURPLUS_SUMS, TURN_ORDERS, TURN_SUMS, TURN_TRAILERS } from './protocol.ts';
import type { TurnPlace } from './wanted/turns.ts';

export interface SurplusPlace {
  /** Its row among the problem's; and where its sums for turns, its own sums and its grants start. */
  readonly row: number;
  readonly surplusAt: number;
  readonly surplusSumsAt: number;
  readonly surplusGrantsAt: number;
}

export type CarPlace = TurnPlace & SurplusPlace;

/** Whether a view needs a car census at all. */
export function hasCars(site: Site, { devices }: SiteProblem): boolean {
  return devices.some(
    (d) => site.devices[d].kind === 'charger' || (site.devices[d].kind === 'load' && site.devices[d].minPower > 0),
  );
}

/** A report has the sums for turns in each row, and then those of each top circuit's surplus, which counts as a row too. */
export class CarCensusLayout {
  readonly surpluses: readonly SurplusPlace[];
  readonly trailerAt: number;
  readonly reportLength: number;
  readonly orderLength: number;

  constructor(
    site: Site,
    private readonly problem: SiteProblem,
  ) {
    const { rows } = problem;
    const tops = rows.flatMap((source, row) => (isTop(site, source) ? row : []));
    const startOf = (top: number): number => TURN_SUMS * rows.length + (TURN_SUMS + SURPLUS_SUMS) * top;
    this.surpluses = tops.map((row, top) => ({
      row,
      surplusAt: startOf(top),
      surplusSumsAt: startOf(top) + TURN_SUMS,
      surplusGrantsAt: TURN_ORDERS + SURPLUS_GRANTS * top,
    }));
    this.trailerAt = startOf(tops.length);
    this.reportLength = this.trailerAt + TURN_TRAILERS;
    this.orderLength = TURN_ORDERS + SURPLUS_GRANTS * tops.length;
  }

  placeOf(device: DispatchedDevice): CarPlace {
    const rows = device.rows.map(({ row }) => this.problem.rows.indexOf(row.source));
    const surplus = this.surpluses.find(({ row }) => rows.includes(row)) as SurplusPlace;
    return { ...surplus, rowsAt: rows.map((row) => TURN_SUMS * row), trailerAt: this.trailerAt };
  }
}
