import type { Input } from '../../model/scenario/scenario.ts';
import type { Plant } from './plant.ts';

interface Playing {
  readonly input: Input;
  readonly sinceMs: number;
  row: number;
}

/** Plays a scenario's inputs into the plant, and hands changes of parameters to the operator. */
export class InputPlayer {
  /** No input changes before this time. */
  nextMs = -0;
  private playing: Playing[] = [];

  constructor(
    private readonly plant: Plant,
    /** It takes the value in its array, since passing a double would allocate. */
    private readonly setParameter: (index: number, values: readonly number[], row: number) => void,
  ) {}

  /** It replaces whatever drove the same thing before. */
  start(input: Input, atMs: number): void {
    const others = this.playing.filter(({ input: { kind, index } }) => kind !== input.kind || index !== input.index);
    this.playing = [...others, { input, sinceMs: atMs, row: -1 }];
    this.nextMs = 0;
  }

  advance({ nowMs }: { readonly nowMs: number }): void {
    let hasChanged = false;
    this.nextMs = Number.POSITIVE_INFINITY;
    for (let k = 0; k < this.playing.length; k++) {
      const one = this.playing[k];
      const { times, values } = one.input.series;
      const before = one.row;
      while (one.row + 1 < times.length && one.sinceMs + times[one.row + 1] <= nowMs) one.row++;
      if (one.row + 1 < times.length) this.nextMs = Math.min(this.nextMs, one.sinceMs + times[one.row + 1]);
      if (one.row === before || values[one.row] === values[before]) continue;
      hasChanged = true;
      const { kind, index } = one.input;
      if (kind === 'load') this.plant.loads[index] = values[one.row];
      else if (kind === 'parameter') this.setParameter(index, values, one.row);
      else if (kind === 'soc') this.plant.devices[index].soc = values[one.row];
      else if (kind === 'room') this.plant.devices[index].room = values[one.row];
      else if (kind === 'carPhases') this.plant.devices[index].carPhases = values[one.row] | 0;
      // Measured PV is a little negative at night.
      else this.plant.devices[index].available = Math.max(0, values[one.row]);
    }
    if (hasChanged) this.plant.stir();
  }
}
