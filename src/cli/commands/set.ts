import { indexOfParameter, parseAssignments } from '../../model/fleet/assignments.ts';
import { modelOf } from '../../model/fleet/handle.ts';
import { loosenedLimits } from '../../model/site/settings.ts';
import { Operator } from '../../operator/operator.ts';
import { type AccessFlags, accessOf, fleetFrom, warn } from './arguments.ts';

export async function setCommand(
  file: string,
  assignments: readonly string[],
  flags: AccessFlags & { readonly for?: number },
): Promise<void> {
  const fleet = modelOf(await fleetFrom(file));
  const values = parseAssignments(fleet, assignments);
  const { saved, live, warnings } = await Operator.visit(fleet, await accessOf(flags), (operator) =>
    operator.set(values, flags.for),
  );
  const changes = assignments.map((assignment) => assignment.replace('=', ' = ')).join(', ');
  console.log(
    `Set ${changes}${flags.for ? ` for ${flags.for / 1000} s` : ''}. ${saved} of ${live} live agents have it so far.`,
  );
  warn([...warnings, ...loosenedLimits(fleet, values)]);
}

export async function unsetCommand(file: string, written: readonly string[], flags: AccessFlags): Promise<void> {
  const fleet = modelOf(await fleetFrom(file));
  const names = [...new Set(written.map((name) => fleet.parameters[indexOfParameter(fleet, name.normalize())].name))];
  const { saved, live, warnings } = await Operator.visit(fleet, await accessOf(flags), (operator) =>
    operator.unset(names),
  );
  console.log(`Unset ${names.join(', ')}. ${saved} of ${live} live agents have it so far.`);
  warn(warnings);
}
