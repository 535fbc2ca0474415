// How settings reach a running agent from outside the mesh: from its state file, and from operators.
import type { Log } from '../hal/ports/log.ts';
import type { FleetModel } from '../model/fleet/fleet.ts';
import { describeValue, faultOfValue, isLimit } from '../model/site/settings.ts';
import type { Request } from '../node/mesh/messages/codec.ts';
import type { Parameters } from '../node/mesh/parameters/parameters.ts';
import type { SavedState } from './saved-state.ts';

export function restoreSettings(fleet: FleetModel, parameters: Parameters, saved: SavedState, log: Log): void {
  parameters.clock = Date.now() + saved.state.clockOffset;
  // Under one revision the neighbours have these, and a restart of the whole fleet is meant to end them.
  const temporary = saved.state.electorates.length > 1 ? saved.state.temporary : [];
  for (const [index, { name, value: file }] of fleet.parameters.entries()) {
    for (const one of temporary) if (one.name === name) parameters.restoreTemporary(index, one);
    const setting = saved.get(name);
    if (!setting) continue;
    const hasEnded = parameters.restore(index, setting);
    const [set, now] = [setting.value, file].map((value) => describeValue(fleet, index, value));
    if (setting.file === undefined && isLimit(fleet, index) && setting.value !== file) {
      const doubt = `${name} was set to ${set} under an older wattmesh, and is ${now} in the fleet file.`;
      log(`${doubt} The stricter limit holds: ${hasEnded ? now : set}.`);
    } else if (hasEnded) log(`${name} has changed to ${now} in the fleet file. That ends the ${set} that was set.`);
  }
}

/** Carries out all of a request, or none of it. Returns why not, if it refuses. */
export function obey(fleet: FleetModel, parameters: Parameters, boot: number, request: Request): string | undefined {
  if (request.unreadable !== undefined) return `It does not understand the request: ${request.unreadable}.`;
  const set = request.set?.boots.includes(boot) ? request.set : undefined;
  const unset = request.unset?.boots.includes(boot) ? request.unset : undefined;
  const indexOf = (name: string): number => fleet.parameters.findIndex((parameter) => parameter.name === name);
  const { settings = [], expiresInMs = 0 } = set ?? {};
  const { names = [], version: unsetVersion = 0 } = unset ?? {};

  const unknown = [...settings.map(({ name }) => name), ...names].find((name) => indexOf(name) < 0);
  if (unknown !== undefined) return `Its fleet file has no parameter "${unknown}".`;
  for (const { name, value } of settings) {
    const fault = faultOfValue(fleet, indexOf(name), value);
    if (fault) return `${name}: ${fault}`;
  }

  for (const { name, version, value } of settings)
    parameters.offer(indexOf(name), version, value, Math.ceil(expiresInMs / fleet.tickMs));
  for (const name of names) parameters.unset(indexOf(name), unsetVersion);
  return undefined;
}
