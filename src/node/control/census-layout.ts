import type { SiteProblem, SiteRow } from '../../model/site/problem.ts';
import { type Site, topmostMeter } from '../../model/site/site.ts';
import type { RowPlace } from './allowed/dispatched-device.ts';
import { LimitRow } from './allowed/limit-row.ts';
import { GRANTS, METER_FIELDS, SUMS, TRAILERS } from './protocol.ts';

/** Where each row of a view is in a census. Every agent of the view derives the same. */
export class CensusLayout {
  readonly reportLength: number;
  readonly orderLength: number;
  /** The rows that this agent has asked for. It must refresh them when the parameters change. */
  readonly rowsInUse: LimitRow[] = [];
  private readonly starts: number[] = [0];

  constructor(
    private readonly site: Site,
    private readonly problem: SiteProblem,
  ) {
    for (const [k, row] of problem.rows.entries())
      this.starts.push(this.starts[k] + SUMS + (this.hasMeter(row) ? METER_FIELDS : 0));
    this.reportLength = this.starts[problem.rows.length] + TRAILERS;
    this.orderLength = GRANTS * problem.rows.length + 1;
  }

  placeOf(source: SiteRow): Omit<RowPlace, 'isMetered'> {
    const k = this.problem.rows.indexOf(source);
    const row = this.rowsInUse.find((one) => one.source === source) ?? new LimitRow(this.site, source);
    if (!this.rowsInUse.includes(row)) this.rowsInUse.push(row);
    return { row, sumsAt: this.starts[k], grantsAt: GRANTS * k, hasMeter: this.hasMeter(source) };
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
}
