import type { FleetModel } from '../fleet/fleet.ts';

/** Why a scenario's boards cannot run another site file, if they cannot. The scenario's own `fleet` describes the plant. */
export function misfitOf(fleet: FleetModel, other: FleetModel): string | undefined {
  if (!other.site) return 'It is not in the site form.';
  if (other.name !== fleet.name) return `Its name must be that of the scenario's fleet, "${fleet.name}".`;
  const partsOf = ({ agents, site }: FleetModel): string[] => [
    ...agents.map(({ id }) => `agent "${id}"`),
    ...(site?.circuits ?? []).flatMap(({ name, meter }) => [
      `circuit "${name}"`,
      ...(meter ? [`meter on "${name}"`] : []),
    ]),
    ...(site?.devices ?? []).map(({ kind, name }) => `${kind} "${name}"`),
  ];
  const known = new Set(partsOf(fleet));
  const extra = partsOf(other).find((part) => !known.has(part));
  return extra && `The scenario's fleet has no ${extra}. It must have all that any installed file has.`;
}
