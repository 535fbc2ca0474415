import { formatNumber } from '../../model/format.ts';
import type { Spell } from '../../sim/recording/outline.ts';
import { escapeMarkup } from './format.ts';

export interface Line {
  readonly label: string;
  /** A style of the report: `power`, `order`, `limit`, or a phase. */
  readonly style: string;
  /** The extremes of each of its equal parts, in the order in which they came; or a constant. */
  readonly values: number[][] | number;
}

export interface Mark {
  readonly atMs: number;
  readonly label: string;
}

const [WIDTH, LEFT, RIGHT, TOP, AXIS] = [960, 90, 24, 16, 22];
export const PLOT_WIDTH = WIDTH - LEFT - RIGHT;
/** The units of the time axis in seconds, and the steps in which each is marked. */
const TIME_STEPS = (
  [
    ['s', 1, [1, 2, 5, 10, 15, 30]],
    ['min', 60, [1, 2, 5, 10, 15, 30]],
    ['h', 3600, [1, 2, 3, 6, 12]],
    ['d', 86_400, [1, 2, 7, 14, 30, 60]],
  ] as const
).flatMap(([unit, size, counts]) => counts.map((count) => ({ unit, size, step: count * size })));

/** Draws charts that share one time axis, and mark the same events. */
export class TimePlots {
  constructor(
    private readonly durationMs: number,
    private readonly marks: readonly Mark[],
  ) {}

  chart(lines: readonly Line[], unit: string, height: number): string {
    const extremes = lines.map(({ values }) => (typeof values === 'number' ? [[values], [values]] : values));
    const finite = extremes.flat(2).filter(Number.isFinite);
    const [least, most] = [finite.reduce((a, b) => Math.min(a, b), 0), finite.reduce((a, b) => Math.max(a, b), 1e-3)];
    const rough = ((most - least) * 35) / height;
    const step = [1, 2, 5, 10]
      .map((k) => k * 10 ** Math.floor(Math.log10(rough)))
      .find((one) => one >= rough) as number;
    const [bottom, top] = [step * Math.floor(least / step + 1e-3), step * Math.ceil(most / step - 1e-3)];
    const yOf = (value: number): string => (TOP + (height * (top - value)) / (top - bottom)).toFixed(1);
    const grid = Array.from({ length: Math.round((top - bottom) / step) + 1 }, (_, k) => {
      const value = bottom + k * step;
      return `<path class="grid" d="M${LEFT} ${yOf(value)}h${PLOT_WIDTH}"/><text x="${LEFT - 6}" y="${yOf(value)}" dy="4" text-anchor="end">${formatNumber(value, step)} ${unit}</text>`;
    });
    const paths = extremes.map((buckets, k) => {
      const points = buckets.map((pair, b) => {
        const x = (LEFT + (PLOT_WIDTH * b) / Math.max(1, buckets.length - 1)).toFixed(1);
        if (Number.isNaN(pair[0])) return '';
        const move = b === 0 || Number.isNaN(buckets[b - 1][0]) ? 'M' : 'L';
        return `${move}${[...new Set(pair.map(yOf))].map((y) => `${x} ${y}`).join('L')}`;
      });
      return `<path class="${lines[k].style}" d="${points.join('')}"/>`;
    });
    const legend = lines.map(({ label, style }) => `<span class="key ${style}">${escapeMarkup(label)}</span>`).join('');
    return `<p class="legend">${legend}</p>${this.frame(height, [...grid, ...paths])}`;
  }

  /** One strip for each list of spells, coloured by the names of their states. */
  strips(columns: readonly (readonly [label: string, spells: readonly Spell[]])[], names: readonly string[]): string {
    const pitch = 18;
    const parts = columns.flatMap(([label, spells], k) => {
      const y = TOP + pitch * k;
      const boxes = [
        `<text x="${LEFT - 6}" y="${y + 12}" text-anchor="end">${escapeMarkup(label.slice(0, 14))}</text>`,
      ];
      for (const [i, { fromMs, state }] of spells.entries()) {
        const [x, name] = [this.xOf(fromMs), names[state]];
        const width = Math.max(1, this.xOf(spells[i + 1]?.fromMs ?? this.durationMs) - x);
        const title = `${escapeMarkup(label)}: ${name} from ${fromMs / 1000} s`;
        boxes.push(
          `<rect class="${name}" x="${x.toFixed(1)}" y="${y}" width="${width.toFixed(1)}" height="${pitch - 3}"><title>${title}</title></rect>`,
        );
      }
      return boxes;
    });
    return `<p class="legend">${names.map((name) => `<span class="box ${name}">${name}</span>`).join('')}</p>${this.frame(pitch * columns.length, parts)}`;
  }

  private frame(height: number, parts: readonly string[]): string {
    const seconds = this.durationMs / 1000;
    const { step, size, unit } =
      TIME_STEPS.find((one) => seconds / one.step <= 12) ?? TIME_STEPS[TIME_STEPS.length - 1];
    const axis = Array.from({ length: Math.floor(seconds / step) + 1 }, (_, k) => {
      return `<text x="${this.xOf(1000 * k * step).toFixed(1)}" y="${TOP + height + 16}" text-anchor="middle">${(k * step) / size} ${unit}</text>`;
    });
    const marks = this.marks.map(({ atMs, label }, k) => {
      const x = this.xOf(atMs).toFixed(1);
      return `<g><title>${escapeMarkup(label)}</title><path class="mark" d="M${x} ${TOP - 3}v${height + 3}"/><text x="${x}" y="10" text-anchor="middle">${k + 1}</text></g>`;
    });
    return `<svg viewBox="0 0 ${WIDTH} ${TOP + height + AXIS}" role="img">${[...parts, ...marks, ...axis].join('')}</svg>`;
  }

  private xOf(ms: number): number {
    return LEFT + (PLOT_WIDTH * ms) / this.durationMs;
  }
}
