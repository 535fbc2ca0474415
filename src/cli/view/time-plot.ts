import { formatNumber } from '../../model/format.ts';
import { TRACE_PERIOD_MS } from '../../model/scenario/scenario.ts';
import { escapeMarkup } from './format.ts';

export interface Line {
  readonly label: string;
  /** A style of the report: `power`, `order`, `limit`, or a phase. */
  readonly style: string;
  readonly values: ArrayLike<number> | number;
}

export interface Mark {
  readonly atMs: number;
  readonly label: string;
}

const [WIDTH, LEFT, RIGHT, TOP, AXIS] = [960, 90, 24, 16, 22];
const INNER = WIDTH - LEFT - RIGHT;
const TIME_STEPS_S = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, 86_400];

/** Draws charts that share one time axis, and mark the same events. */
export class TimePlots {
  constructor(
    private readonly rows: number,
    private readonly marks: readonly Mark[],
  ) {}

  chart(lines: readonly Line[], unit: string, height: number): string {
    const extremes = lines.map(({ values }) => this.extremes(values));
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
      return `<path class="grid" d="M${LEFT} ${yOf(value)}h${INNER}"/><text x="${LEFT - 6}" y="${yOf(value)}" dy="4" text-anchor="end">${formatNumber(value, step)} ${unit}</text>`;
    });
    const paths = extremes.map((buckets, k) => {
      const points = buckets.map((pair, b) => {
        const x = (LEFT + (INNER * b) / Math.max(1, buckets.length - 1)).toFixed(1);
        if (Number.isNaN(pair[0])) return '';
        const move = b === 0 || Number.isNaN(buckets[b - 1][0]) ? 'M' : 'L';
        return `${move}${[...new Set(pair.map(yOf))].map((y) => `${x} ${y}`).join('L')}`;
      });
      return `<path class="${lines[k].style}" d="${points.join('')}"/>`;
    });
    const legend = lines.map(({ label, style }) => `<span class="key ${style}">${escapeMarkup(label)}</span>`).join('');
    return `<p class="legend">${legend}</p>${this.frame(height, [...grid, ...paths])}`;
  }

  /** One strip for each column of small whole numbers, coloured by their names. */
  strips(columns: readonly (readonly [label: string, values: ArrayLike<number>])[], names: readonly string[]): string {
    const pitch = 18;
    const parts = columns.flatMap(([label, values], k) => {
      const y = TOP + pitch * k;
      const boxes = [
        `<text x="${LEFT - 6}" y="${y + 12}" text-anchor="end">${escapeMarkup(label.slice(0, 14))}</text>`,
      ];
      for (let start = 0, row = 1; row <= this.rows; row++) {
        if (row < this.rows && values[row] === values[start]) continue;
        const [x, name] = [this.xOf(start * TRACE_PERIOD_MS), names[values[start]]];
        const width = Math.max(1, this.xOf(Math.min(row, this.rows - 1) * TRACE_PERIOD_MS) - x);
        const title = `${escapeMarkup(label)}: ${name} from ${(start * TRACE_PERIOD_MS) / 1000} s`;
        boxes.push(
          `<rect class="${name}" x="${x.toFixed(1)}" y="${y}" width="${width.toFixed(1)}" height="${pitch - 3}"><title>${title}</title></rect>`,
        );
        start = row;
      }
      return boxes;
    });
    return `<p class="legend">${names.map((name) => `<span class="box ${name}">${name}</span>`).join('')}</p>${this.frame(pitch * columns.length, parts)}`;
  }

  private frame(height: number, parts: readonly string[]): string {
    const seconds = ((this.rows - 1) * TRACE_PERIOD_MS) / 1000;
    const step = TIME_STEPS_S.find((one) => seconds / one <= 12) ?? 86_400;
    const [size, unit] = step >= 3600 ? [3600, 'h'] : step >= 60 ? [60, 'min'] : [1, 's'];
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
    return LEFT + (INNER * ms) / Math.max(1, (this.rows - 1) * TRACE_PERIOD_MS);
  }

  /** The least and the greatest of each pixel's rows, in the order in which they came, so that no spike is lost. */
  private extremes(values: Line['values']): number[][] {
    if (typeof values === 'number') return [[values], [values]];
    const count = Math.min(this.rows, INNER);
    return Array.from({ length: count }, (_, b) => {
      const first = Math.floor((b * this.rows) / count);
      let [low, high] = [first, first];
      for (let row = first; row < Math.floor(((b + 1) * this.rows) / count); row++) {
        if (values[row] < values[low]) low = row;
        if (values[row] > values[high]) high = row;
      }
      return [values[Math.min(low, high)], values[Math.max(low, high)]];
    });
  }
}
