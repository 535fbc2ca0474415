import uPlot from 'uplot';
import type { Update } from '../api.ts';
import { add, formatted } from './dom.ts';

export interface Curve {
  readonly label: string;
  readonly signal: string;
  readonly style: keyof typeof STYLES;
  /** -1 draws an export limit below zero. */
  readonly sign?: number;
}

const STYLES = {
  measured: { stroke: '#0072b2', width: 2 },
  wanted: { stroke: '#e69f00', width: 2, paths: uPlot.paths.stepped?.({ align: 1 }) },
  L1: { stroke: '#0072b2', width: 2 },
  L2: { stroke: '#009e73', width: 2 },
  L3: { stroke: '#cc79a7', width: 2 },
  limit: { stroke: '#b3261e', width: 1, dash: [6, 4], paths: uPlot.paths.stepped?.({ align: 1 }) },
};
const HEIGHT = 160;
const LEAST_SECONDS = 30;
const clock = (seconds: number): string => new Date(1000 * seconds).toTimeString().slice(0, 8);

/** Some signals over the last minutes. */
export class Chart {
  private readonly plot: uPlot;
  private readonly holder: HTMLElement;
  private readonly resizing: ResizeObserver;

  constructor(
    parent: Element,
    private readonly curves: readonly Curve[],
    unit: string,
  ) {
    this.holder = add(parent, 'div');
    const grid = { stroke: '#eceef1', width: 1 };
    const options: uPlot.Options = {
      width: this.holder.clientWidth,
      height: HEIGHT,
      cursor: { drag: { x: false } },
      scales: {
        x: { range: (_, first, last) => [Math.min(first, last - LEAST_SECONDS), last] },
        y: { range: (_, least, most) => uPlot.rangeNum(Math.min(0, least), Math.max(unit ? 1 : 0, most), 0.1, true) },
      },
      axes: [
        { grid, space: 80, size: 28, values: (_, times) => times.map(clock) },
        { grid, size: 64, space: 24, values: (_, values) => values.map((value) => `${value} ${unit}`) },
      ],
      series: [
        { label: 'time', value: (_, time) => (time ? clock(time) : '') },
        ...curves.map(({ label, style }) => ({
          ...STYLES[style],
          label,
          points: { show: false },
          value: (_: uPlot, value: number | null) => formatted(value, unit),
        })),
      ],
    };
    this.plot = new uPlot(options, [[], ...curves.map(() => [])], this.holder);
    this.resizing = new ResizeObserver(() => this.plot.setSize({ width: this.holder.clientWidth, height: HEIGHT }));
    this.resizing.observe(this.holder);
  }

  show(samples: Update['samples']): void {
    const values = this.curves.map(({ signal, sign = 1 }) =>
      samples.map(({ signals }) => (Object.hasOwn(signals, signal) ? sign * signals[signal] : null)),
    );
    this.plot.setData([samples.map(({ time }) => time), ...values]);
    if (this.plot.cursor.idx == null && samples.length > 0) this.plot.setLegend({ idx: samples.length - 1 });
  }

  remove(): void {
    this.resizing.disconnect();
    this.plot.destroy();
    this.holder.remove();
  }
}
