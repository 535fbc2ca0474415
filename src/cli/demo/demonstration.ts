import { Failure } from '../../hal/system/failure.ts';
import { NONE } from '../../model/site/circuit-settings.ts';
import type { Operator } from '../../operator/operator.ts';
import type { Plant } from '../../sim/scenario/plant.ts';

interface Scene {
  readonly caption: string;
  readonly sun: number;
  readonly garageLoad: number;
  readonly target: number;
}

const SCENE_MS = 8000;
const GRID_LOAD = 60;
const SCENES: readonly Scene[] = [
  { caption: 'No target: the batteries keep the depot from buying power.', sun: 100, garageLoad: 5, target: NONE },
  { caption: 'The grid asks for an import of 40 kW, and the batteries charge.', sun: 100, garageLoad: 5, target: 40 },
  { caption: 'A cloud passes, and the batteries make up for it.', sun: 30, garageLoad: 5, target: 40 },
  { caption: 'A 20 kW load starts in the garage, and the chargers give way.', sun: 100, garageLoad: 20, target: 40 },
  { caption: 'The grid asks for an export of 30 kW.', sun: 100, garageLoad: 5, target: -30 },
];

/** What `npm start` shows on the depot of firmware-config. It leaves the target alone once someone else sets it. */
export class Demonstration {
  caption = '';
  private scene = -1;
  private nextAt = 0;
  private target: number | undefined = NONE;

  constructor(
    private readonly plant: Plant,
    private readonly operator: Operator,
    private readonly log: (message: string) => void,
  ) {}

  /** `target` is the one in force. The scenes wait for the fleet to dispatch. */
  async advance(dispatching: boolean, target: number): Promise<void> {
    if (dispatching && target !== this.target) this.target = undefined;
    if (!dispatching && this.scene >= 0) this.nextAt = performance.now() + SCENE_MS;
    if (performance.now() < this.nextAt) return;
    this.nextAt = performance.now() + SCENE_MS;
    const scene = SCENES[++this.scene % SCENES.length];
    this.plant.loads.set([GRID_LOAD, scene.garageLoad]);
    this.plant.devices[0].available = scene.sun;
    this.plant.stir();
    this.caption =
      this.target === undefined ? 'The target is yours. The sun and the loads keep changing.' : scene.caption;
    if (this.target === undefined || this.target === scene.target) return;
    this.target = scene.target;
    await this.operator.set(new Map([['grid.target', scene.target]])).catch((error: unknown) => {
      if (!(error instanceof Failure)) throw error;
      this.log(error.message);
    });
  }
}
