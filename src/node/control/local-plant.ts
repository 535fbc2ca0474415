import { READING_FIELDS, Reading, type Sensors } from '../../hal/ports/sensors.ts';
import type { FleetModel } from '../../model/fleet/fleet.ts';
import { NONE, SETTINGS, Setting } from '../../model/site/circuit-settings.ts';
import type { MeterDuty } from '../../model/site/leases.ts';
import { PriceScale } from '../../model/site/prices.ts';
import { feeds, metersOf, type Site } from '../../model/site/site.ts';
import type { Dispatcher } from '../dispatcher.ts';
import type { Pace } from '../pace.ts';
import { DeviceEstimate } from './known/device-estimate.ts';
import { MeterReader } from './known/meter-reader.ts';
import { NewsWatch } from './known/news-watch.ts';
import { DeviceRequest } from './wanted/device-request.ts';

/** One agent's devices and meters, with what it has learnt of them. It outlasts changes of view. */
export class LocalPlant {
  /** The indices of the agent's devices in the site. */
  readonly own: readonly number[];
  readonly requests: readonly DeviceRequest[];
  readonly meters: readonly MeterReader[];
  readonly scale: PriceScale;
  readonly watch: NewsWatch;
  private readonly readings: Float64Array;

  constructor(
    { agents, dryRun = false }: FleetModel,
    readonly site: Site,
    private readonly agent: number,
    private readonly sensors: Sensors | undefined,
    readonly pace: Pace,
  ) {
    this.own = agents[agent].variables;
    this.scale = new PriceScale(site);
    this.requests = this.own.map(
      (d) => new DeviceRequest(new DeviceEstimate(site.devices[d], pace, dryRun), d, this.scale, pace),
    );
    this.meters = metersOf(site, agent).map((circuit) => {
      const size = site.devices.reduce((sum, device) => sum + (feeds(site, device, circuit) ? device.rating : 0), 0);
      return new MeterReader(circuit, site.circuits[circuit], size, pace);
    });
    this.watch = new NewsWatch(this.requests, this.meters);
    this.readings = new Float64Array(READING_FIELDS * (this.own.length + this.meters.length));
    this.readings.fill(Number.POSITIVE_INFINITY);
  }

  /** The circuits whose meters are suspect, by name. It allocates. */
  get suspects(): string[] {
    return this.meters.flatMap(({ circuit, isSuspect }) => (isSuspect ? this.site.circuits[circuit].name : []));
  }

  suspect(names: readonly string[]): void {
    for (const meter of this.meters) if (names.includes(this.site.circuits[meter.circuit].name)) meter.suspect();
  }

  /** Takes who reads each circuit's meter in a new view. */
  assign(duties: readonly MeterDuty[]): void {
    for (const [k, meter] of this.meters.entries()) {
      const { reader, asking } = duties[meter.circuit];
      meter.isAsked = asking.includes(this.agent);
      meter.serves = reader === this.agent;
      this.sensors?.askMeter(k, meter.isAsked);
    }
  }

  /** Looks at the readings between two steps, and returns whether they call for one. */
  peek(): boolean {
    this.read();
    return this.watch.areNews(this.readings);
  }

  sense(setpoints: Float64Array, parameters: Float64Array): void {
    const { requests, meters, readings } = this;
    this.read();
    this.watch.remember(readings);
    this.scale.refresh(parameters);
    for (let k = 0; k < requests.length; k++) {
      requests[k].estimate.sense(readings, READING_FIELDS * k, setpoints, k);
      requests[k].update(setpoints, k, parameters);
    }
    for (let k = 0; k < meters.length; k++) {
      const at = SETTINGS.length * meters[k].circuit;
      meters[k].scale = meters[k].size;
      for (let limit = at + Setting.importLimit; limit <= at + Setting.exportLimit; limit++)
        if (parameters[limit] < NONE) meters[k].scale = Math.max(meters[k].scale, parameters[limit]);
      const { fuse, voltage, phases } = this.site.circuits[meters[k].circuit];
      if (fuse !== undefined)
        meters[k].scale = Math.max(meters[k].scale, (parameters[fuse] * voltage * phases.length) / 1000);
      meters[k].sense(readings, READING_FIELDS * (requests.length + k));
    }
    this.watch.review();
  }

  /** Even a fallback must not drain a battery or overfill it, nor feed a charger that is off. */
  protect(dispatcher: Dispatcher): void {
    for (let k = 0; k < this.requests.length; k++) {
      const { heard, device } = this.requests[k].estimate;
      if ((heard && device.storage) || this.requests[k].policy.isBarred) dispatcher.confine(k, this.requests[k]);
    }
  }

  private read(): void {
    const { readings } = this;
    const { slowness } = this.pace;
    this.sensors?.read(readings);
    for (let at = Reading.ageMs; slowness > 1 && at < readings.length; at += READING_FIELDS) readings[at] /= slowness;
  }
}
