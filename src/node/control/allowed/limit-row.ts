import { SmoothFunction } from '../../../model/expression/smooth-function.ts';
import { NONE, SETTINGS, Setting } from '../../../model/site/circuit-settings.ts';
import type { SiteRow } from '../../../model/site/problem.ts';
import { feeds, type Site } from '../../../model/site/site.ts';
import { shareOn, TOTAL } from '../../../model/site/supply.ts';

/**
 * A limit: least <= constant + load + sum of coefficient x power <= most. A circuit's import is such a row, and so
 * are a phase's current and a written linear constraint. Nothing after this class tells them apart. What is not set is NONE, or -NONE.
 */
export class LimitRow {
  least = -0;
  most = -0;
  constant = -0;
  target = -0;
  importPrice = -0;
  exportPrice = -0;
  /** For each device of the site. A written constraint's may depend on parameters. */
  readonly coefficients: Float64Array;
  readonly phase: number;
  private readonly written: SmoothFunction | undefined;
  private readonly origin: Float64Array;

  constructor(
    private readonly site: Site,
    readonly source: SiteRow,
  ) {
    const { circuit, phase, constraint } = source;
    this.phase = phase;
    this.coefficients = Float64Array.from(site.devices, (one) =>
      circuit >= 0 && feeds(site, one, circuit) ? one.sign * shareOn(one, phase) : 0,
    );
    this.written = constraint && new SmoothFunction(constraint.terms);
    this.origin = new Float64Array(constraint ? site.devices.length : 0);
    this.target = NONE;
    this.least = constraint?.relation === '==' ? 0 : -NONE;
  }

  /** Takes the parameters in force. */
  refresh(parameters: Float64Array): void {
    const { written } = this;
    if (written) {
      written.evaluate(this.origin, parameters);
      // The solver reports a constraint that is undefined, and nothing is dispatched.
      if (!written.defined) return;
      this.constant = written.value;
      for (let k = 0; k < written.slots.length; k++) this.coefficients[written.slots[k]] = written.gradient[k];
      return;
    }
    if (this.phase !== TOTAL) {
      const { fuse, voltage } = this.site.circuits[this.source.circuit];
      this.most = fuse === undefined ? NONE : (parameters[fuse] * voltage) / 1000;
      this.least = -this.most;
      return;
    }
    const at = SETTINGS.length * this.source.circuit;
    this.most = parameters[at + Setting.importLimit];
    this.least = -parameters[at + Setting.exportLimit];
    this.target = parameters[at + Setting.target];
    this.importPrice = parameters[at + Setting.importPrice];
    this.exportPrice = parameters[at + Setting.exportPrice];
  }
}
