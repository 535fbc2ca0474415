import { NONE } from '../../../model/site/circuit-settings.ts';
import type { Pace } from '../../pace.ts';
import type { LimitRow } from '../allowed/limit-row.ts';

/** The other side is looked at this often. Each time that the flow did not go there, the next look waits twice as long. */
const LOOK = { ms: 30_000, mostDoublings: 4, provedMs: 300_000 } as const;

/**
 * Where export pays more than import costs, a circuit's cost is the lesser of two straight lines, and is not convex.
 * So the optimizer gets one of the prices for both directions, and this chooses which.
 */
export class TariffSide {
  /** Per kWh of import, and of export. */
  priceAbove = -0;
  priceBelow = -0;
  private exports = false;
  private isInverted = false;
  private importPrice = -0;
  private exportPrice = -0;
  private waitMs = -0;
  private sinceChoiceMs = Number.POSITIVE_INFINITY;
  private doublings = 0;

  constructor(
    private readonly row: LimitRow,
    private readonly pace: Pace,
  ) {}

  get isInDoubt(): boolean {
    return this.isInverted && this.waitMs <= 0;
  }

  /** Counts a step. `flows` is the sign of the last optimum's import, or 0 if that is next to nothing. */
  update(flows: number): void {
    const { importPrice, exportPrice, target } = this.row;
    if (importPrice !== this.importPrice || exportPrice !== this.exportPrice) this.waitMs = this.doublings = 0;
    this.importPrice = importPrice;
    this.exportPrice = exportPrice;
    this.isInverted = exportPrice > importPrice && target >= NONE;
    this.waitMs -= this.pace.stepMs;
    this.sinceChoiceMs += this.pace.stepMs;
    // A flow against the side is surely better paid on its own.
    if (flows !== 0 && this.exports !== flows < 0) {
      this.exports = flows < 0;
      this.doublings = this.sinceChoiceMs < LOOK.provedMs ? Math.min(LOOK.mostDoublings, this.doublings + 1) : 0;
      if (this.doublings > 0) this.waitMs = LOOK.ms << this.doublings;
      this.sinceChoiceMs = Number.POSITIVE_INFINITY;
    }
    this.priceAbove = this.isInverted && this.exports ? exportPrice : importPrice;
    this.priceBelow = this.isInverted && !this.exports ? importPrice : exportPrice;
  }

  answer(isOtherBetter: boolean): void {
    this.waitMs = LOOK.ms;
    if (!isOtherBetter) return;
    this.exports = !this.exports;
    this.sinceChoiceMs = 0;
  }
}
