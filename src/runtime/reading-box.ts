import type { DeviceReading } from '../hal/ports/driver.ts';
import { READING_FIELDS, Reading, type Sensors } from '../hal/ports/sensors.ts';
import type { FleetModel } from '../model/fleet/fleet.ts';
import { InputError } from '../model/input-error.ts';
import { metersOf } from '../model/site/site.ts';
import { PHASES, TOTAL } from '../model/site/supply.ts';
import { suggest } from '../model/suggest.ts';

/** The mailbox between a program's drivers and the tick. A reading ages from the moment that it is put in. */
export class ReadingBox implements Sensors {
  /** The agent's devices, and then `<circuit>.meter` for each of its meters. */
  readonly names: readonly string[];
  private readonly maxAgesMs: readonly number[];
  /** For each, the phase of each of its currents. */
  private readonly phases: readonly (readonly number[])[];
  private readonly readings: Float64Array;
  private readonly readAt: Float64Array;
  /** Whether each is to be read. A spare leaves its meter to another agent. */
  private readonly asked: boolean[];
  private readonly firstMeter: number;

  constructor({ site, agents }: FleetModel, agent: number) {
    const own = site && [
      ...agents[agent].variables.map((d) => site.devices[d]),
      ...metersOf(site, agent).map((circuit) => ({
        name: `${site.circuits[circuit].name}.meter`,
        maxAgeMs: site.circuits[circuit].meter?.maxAgeMs ?? 0,
        phases: site.circuits[circuit].phases,
      })),
    ];
    this.names = own?.map(({ name }) => name) ?? [];
    this.asked = this.names.map(() => true);
    this.firstMeter = agents[agent].variables.length;
    this.maxAgesMs = own?.map(({ maxAgeMs }) => maxAgeMs) ?? [];
    this.phases = own?.map(({ phases }) => phases) ?? [];
    this.readings = new Float64Array(READING_FIELDS * this.names.length);
    this.readAt = new Float64Array(this.names.length).fill(Number.NEGATIVE_INFINITY);
  }

  /** A number that is not finite counts as no reading, and a list of currents with such a one as none. */
  put(name: string, { power, currents, soc = Number.NaN, connected, ageMs = 0 }: DeviceReading): void {
    const k = this.names.indexOf(name);
    if (k < 0) throw new InputError(`"${name}" is no device or meter of this agent. ${suggest(name, this.names)}`);
    const hasCurrents = currents?.length === this.phases[k].length && currents.every(Number.isFinite);
    for (let i = 0; i < TOTAL; i++)
      this.readings[READING_FIELDS * k + Reading.currents + i] = hasCurrents ? (currents[i] ?? Number.NaN) : Number.NaN;
    this.readings[READING_FIELDS * k + Reading.power] = power;
    this.readings[READING_FIELDS * k + Reading.soc] = soc / 100;
    this.readings[READING_FIELDS * k + Reading.connected] = Number(connected ?? Number.NaN);
    this.readAt[k] = performance.now() - Math.max(0, ageMs);
  }

  /** Runs just before each tick, since reading the clock allocates. */
  age(now: number): void {
    for (let k = 0; k < this.names.length; k++)
      this.readings[READING_FIELDS * k + Reading.ageMs] = now - this.readAt[k];
  }

  read(into: Float64Array): void {
    into.set(this.readings);
  }

  askMeter(k: number, isAsked: boolean): void {
    this.asked[this.firstMeter + k] = isAsked;
  }

  isAsked(name: string): boolean {
    return this.asked[this.names.indexOf(name)];
  }

  /** The names of those that have no fresh reading. */
  stale(): string[] {
    return this.names.filter((_, k) => this.asked[k] && !this.isFresh(k));
  }

  /** The fresh ones, for an operator: `<name>.power` in kW, `<battery>.soc` in %, and `<name>.L1` to `.L3` in A. */
  latest(): [string, number][] {
    const all = this.names.flatMap((name, k): [string, number][] =>
      this.isFresh(k)
        ? [
            [`${name.replace(/\.meter$/, '')}.power`, this.readings[READING_FIELDS * k + Reading.power]],
            [`${name}.soc`, 100 * this.readings[READING_FIELDS * k + Reading.soc]],
            ...this.phases[k].map((phase, i): [string, number] => [
              `${name.replace(/\.meter$/, '')}.${PHASES[phase]}`,
              this.readings[READING_FIELDS * k + Reading.currents + i],
            ]),
          ]
        : [],
    );
    return all.filter(([, value]) => Number.isFinite(value));
  }

  private isFresh(k: number): boolean {
    return performance.now() - this.readAt[k] <= this.maxAgesMs[k];
  }
}
