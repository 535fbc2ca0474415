import type { SiteProblem, SiteRow } from '../../model/site/problem.ts';
import { type Site, topmostMeter } from '../../model/site/site.ts';
import { TOTAL } from '../../model/site/supply.ts';
import { Front } from '../solver/sweep/front.ts';
import { LimitRow } from './allowed/limit-row.ts';
import { GRANTS, Grant, METER_FIELDS, SUMS, TRAILERS } from './protocol.ts';

/** One of a device's rows, and its place in a census. */
export interface RowPlace {
  readonly row: LimitRow;
  readonly sumsAt: number;
  readonly grantsAt: number;
  /** Whether it is the import of a circuit with no parent, and whether its grants end with `backRoom`. */
  readonly isTop: boolean;
  readonly hasBackRoom: boolean;
  /** Whether the row has a meter, and whether any meter that the row goes by sees the device. */
  readonly hasMeter: boolean;
  readonly isMetered: boolean;
}

/** A census reuses the solver's rounds, with an empty system. */
export function emptyFront(): Front {
  return new Front(0, 0, { sides: 0, tallies: 0, notes: false, leastPivot: 0 });
}

export function isTop({ circuits }: Site, { circuit, phase }: SiteRow): boolean {
  return phase === TOTAL && circuits[circuit]?.path.length === 1;
}

/** Where each row of a view is in a census. Every agent of the view derives the same. */
export class CensusLayout {
  readonly reportLength: number;
  readonly orderLength: number;
  /** The rows that this agent has asked for. It must refresh them when the parameters change. */
  readonly rowsInUse: LimitRow[] = [];
  private readonly sumStarts: number[] = [0];
  private readonly grantStarts: number[] = [0];

  constructor(
    private readonly site: Site,
    private readonly problem: SiteProblem,
  ) {
    for (const [k, row] of problem.rows.entries()) {
      this.sumStarts.push(this.sumStarts[k] + SUMS + (this.hasMeter(row) ? METER_FIELDS : 0));
      this.grantStarts.push(this.grantStarts[k] + (this.hasBackRoom(row) ? GRANTS : Grant.backRoom));
    }
    this.reportLength = this.sumStarts[problem.rows.length] + TRAILERS;
    this.orderLength = this.grantStarts[problem.rows.length] + 1;
  }

  placeOf(source: SiteRow): Omit<RowPlace, 'isMetered'> {
    const k = this.problem.rows.indexOf(source);
    const row = this.rowsInUse.find((one) => one.source === source) ?? new LimitRow(this.site, source);
    if (!this.rowsInUse.includes(row)) this.rowsInUse.push(row);
    return {
      row,
      sumsAt: this.sumStarts[k],
      grantsAt: this.grantStarts[k],
      isTop: isTop(this.site, source),
      hasBackRoom: this.hasBackRoom(source),
      hasMeter: this.hasMeter(source),
    };
  }

  placesOf(device: number): RowPlace[] {
    return this.problem.rows
      .filter(({ members }) => members.includes(device))
      .map((source) => ({ ...this.placeOf(source), isMetered: this.isMetered(device, source) }));
  }

  /** Whether a meter that the row goes by sees the device: the row's own, or one below it. */
  isMetered(device: number, row: SiteRow): boolean {
    const { site } = this;
    if (row.constraint) return false;
    return this.hasMeter(row) || topmostMeter(site, site.devices[device].circuit, row.circuit) !== undefined;
  }

  private hasMeter({ circuit }: SiteRow): boolean {
    return this.site.circuits[circuit]?.meter !== undefined;
  }

  private hasBackRoom({ members }: SiteRow): boolean {
    return members.some((d) => this.site.devices[d].sign < 0 && this.site.devices[d].minPower > 0);
  }
}
