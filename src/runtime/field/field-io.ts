import { DriverLoop, type LoopSettings } from '../../hal/drivers/driver-loop.ts';
import type { DeviceReading, Driver, Equipment } from '../../hal/ports/driver.ts';
import type { Log } from '../../hal/ports/log.ts';
import type { DriverSpec } from '../../model/driver/read-driver.ts';
import type { FleetModel } from '../../model/fleet/fleet.ts';
import { SETTINGS, Setting } from '../../model/site/circuit-settings.ts';
import { metersOf, type Site } from '../../model/site/site.ts';
import { equipmentOf, meterOf } from '../../node/equipment.ts';
import type { Parameters } from '../../node/mesh/parameters/parameters.ts';
import { DriverFactory } from './driver-factory.ts';
import { type FieldAccess, TopicBrokers } from './topic-brokers.ts';
import { TopicSetting } from './topic-setting.ts';

/** The agent, as its equipment sees it. */
export interface AgentSide {
  parameters(): Parameters;
  /** Of the agent's kth device; undefined if the tick has stalled. */
  setpoint(k: number): number | undefined;
  report(name: string, reading: DeviceReading): void;
  isAsked(name: string): boolean;
  readonly log: Log;
}

interface Wired extends Pick<LoopSettings, 'equipment' | 'capacityKWh' | 'maxAgeMs'> {
  readonly pacing: DriverSpec;
  readonly driver: Driver;
  /** Its place among the agent's devices, unless it is only read. */
  readonly commanded: number | undefined;
}

const SETTINGS_MS = 100;

/** Everything that the fleet file connects one agent to: its devices, its meters and its topics. */
export class FieldIo {
  private readonly brokers: TopicBrokers;
  private readonly factory: DriverFactory;
  private readonly wired: Wired[] = [];
  private readonly settings: TopicSetting[] = [];
  private loops: DriverLoop[] = [];
  private timer: NodeJS.Timeout | undefined;

  private constructor(fleet: FleetModel, access: FieldAccess) {
    this.brokers = new TopicBrokers(fleet, access);
    this.factory = new DriverFactory(fleet.file, this.brokers, fleet.dryRun === true);
  }

  /** Finds what is wrong with the set-up before any device is touched. */
  static async prepare(fleet: FleetModel, site: Site, access: FieldAccess): Promise<FieldIo> {
    const field = new FieldIo(fleet, access);
    try {
      await field.wire(fleet, site, access.index);
      return field;
    } catch (error) {
      await field.stop();
      throw error;
    }
  }

  start(side: AgentSide): void {
    this.loops = this.wired.map(({ driver, commanded, ...settings }) => {
      const { name } = settings.equipment;
      return new DriverLoop(driver, {
        ...settings,
        setpoint: commanded === undefined ? undefined : () => side.setpoint(commanded),
        isAsked: () => side.isAsked(name),
        letGo: () => this.factory.letGo(settings.pacing),
        onReading: (reading) => side.report(name, reading),
        log: (message, level) => side.log(`${name}: ${message}`, level, { device: name }),
      });
    });
    if (this.settings.length === 0) return;
    this.timer = setInterval(() => {
      for (const setting of this.settings) setting.update(side.parameters());
    }, SETTINGS_MS);
  }

  /** The cause for each device, meter or setting that has a fault now. */
  faults(): [string, string][] {
    const all = [
      ...this.loops.map(({ fault }, k) => ({ name: this.wired[k].equipment.name, fault })),
      ...this.settings,
    ];
    return all.flatMap(({ name, fault }): [string, string][] => (fault === undefined ? [] : [[name, fault]]));
  }

  /** See `Devices`. It runs inside the tick. */
  allowForUnconfirmed(setpoints: Float64Array): void {
    for (let i = 0; i < this.loops.length; i++) {
      const k = this.wired[i].commanded;
      const { mayHold } = this.loops[i].confirmation;
      if (k !== undefined && Math.abs(mayHold) > Math.abs(setpoints[k])) setpoints[k] = mayHold;
    }
  }

  /** Writes the last setpoints. Returns the names of the devices that did not confirm theirs. */
  async finish(): Promise<string[]> {
    const confirmed = await Promise.all(this.loops.map((loop) => loop.finish()));
    return this.wired.flatMap(({ equipment }, k) => (confirmed[k] ? [] : equipment.name));
  }

  async stop(): Promise<void> {
    clearInterval(this.timer);
    await Promise.all(this.loops.map((loop) => loop.stop()));
    await Promise.all([this.factory.close(), this.brokers.close()]);
  }

  private async wire(fleet: FleetModel, site: Site, agent: number): Promise<void> {
    const add = async (
      pacing: DriverSpec,
      equipment: Equipment,
      maxAgeMs: number,
      k?: number,
      kWh = 0,
    ): Promise<void> => {
      const driver = await this.factory.make(pacing, equipment, maxAgeMs);
      this.wired.push({
        driver,
        equipment,
        pacing,
        maxAgeMs,
        capacityKWh: kWh,
        commanded: fleet.dryRun ? undefined : k,
      });
    };
    for (const [k, d] of fleet.agents[agent].variables.entries()) {
      const device = site.devices[d];
      if (device.driver) await add(device.driver, equipmentOf(device), device.maxAgeMs, k, device.storage?.capacity);
    }
    for (const circuit of metersOf(site, agent)) {
      const { meter } = site.circuits[circuit];
      if (meter?.driver) await add(meter.driver, meterOf(site, circuit), meter.maxAgeMs);
    }
    for (const [circuit, { topics }] of site.circuits.entries()) {
      for (const topic of topics.filter((one) => one.agent === agent)) {
        const parameter = SETTINGS.length * circuit + Setting[topic.setting];
        this.settings.push(new TopicSetting(fleet, parameter, topic, await this.brokers.for(topic)));
      }
    }
  }
}
