import { InputError } from '../input-error.ts';
import { parseValue } from '../site/settings.ts';
import { suggest } from '../suggest.ts';
import type { FleetModel } from './fleet.ts';

export function indexOfParameter({ file, parameters }: FleetModel, name: string): number {
  const names = parameters.map((parameter) => parameter.name);
  if (names.includes(name)) return names.indexOf(name);
  const hint = name.endsWith('.currentLimit') ? 'Only a circuit with one in the fleet file has it. ' : '';
  throw new InputError({ file, message: `"${name}" is no parameter. ${hint}${suggest(name, names)}` });
}

/** Reads what an operator wrote as NAME=VALUE. */
export function parseAssignments(fleet: FleetModel, assignments: readonly string[]): Map<string, number> {
  const values = new Map<string, number>();
  for (const assignment of assignments) {
    const [, written, text] = /^([^=]+)=(.*)$/s.exec(assignment) ?? [];
    if (written === undefined) throw new InputError(`"${assignment}" is not of the form NAME=VALUE.`);
    const name = written.trim().normalize();
    const index = indexOfParameter(fleet, name);
    const value = parseValue(fleet, index, text);
    if (typeof value === 'string') throw new InputError(`${name}: ${value}`);
    const { setting, value: inFile } = fleet.parameters[index];
    if (setting === 'currentLimit' && value > inFile)
      throw new InputError(`${name}: The fuse is ${inFile} A in the fleet file. Only that file can raise it.`);
    if (values.has(name)) throw new InputError(`${name} is given twice.`);
    values.set(name, value);
  }
  return values;
}
