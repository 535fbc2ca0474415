import type { Site } from '../../../model/site/site.ts';
import { PHASES } from '../../../model/site/supply.ts';

/** The currents in each fuse that has no meter: the sum of its devices' and of the meters below, if all of those are read. */
export function unmeteredCurrents(
  { circuits, devices }: Site,
  readings: ReadonlyMap<string, number>,
): [string, number][] {
  const read = (name: string, phase: number): number => readings.get(`${name}.${PHASES[phase]}`) ?? Number.NaN;
  const currentOf = (circuit: number, phase: number): number => {
    const { name, meter, voltage } = circuits[circuit];
    if (meter) return read(name, phase);
    return [
      ...circuits.flatMap((below, k) =>
        below.path[1] === circuit && below.phases.includes(phase)
          ? (currentOf(k, phase) * below.voltage) / voltage
          : [],
      ),
      ...devices.flatMap((one) =>
        one.circuit === circuit && one.phases.includes(phase) ? one.sign * read(one.name, phase) : [],
      ),
    ].reduce((sum, part) => sum + part, 0);
  };
  return circuits
    .flatMap(({ name, fuse, meter, phases }, circuit) =>
      fuse === undefined || meter
        ? []
        : phases.map((phase): [string, number] => [`${name}.${PHASES[phase]}`, currentOf(circuit, phase)]),
    )
    .filter(([, amperes]) => Number.isFinite(amperes));
}
