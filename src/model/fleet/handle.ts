import { NONE } from '../site/circuit-settings.ts';
import { isDeviceSetting } from '../site/settings.ts';
import type { FleetModel } from './fleet.ts';

/** A checked fleet file. Only `loadFleet` and `parseFleet` make one. */
export interface Fleet {
  readonly name: string;
  /** The agents' ids, in the file's order. */
  readonly agents: readonly string[];
  /** The parameters' values in the file. */
  readonly parameters: Readonly<Record<string, number>>;
  /** What is allowed but unlikely to work, each with its file and line. */
  readonly warnings: readonly string[];
}

// The model stays out of the public type, so that it is free to change.
const models = new WeakMap<Fleet, FleetModel>();

export function fleetOf(model: FleetModel, warnings: readonly string[]): Fleet {
  const fleet = Object.freeze({
    name: model.name,
    agents: Object.freeze(model.agents.map(({ id }) => id)),
    parameters: Object.freeze(
      Object.fromEntries(
        model.parameters.flatMap(({ name, value }, index) =>
          value === NONE || isDeviceSetting(model, index) ? [] : [[name, value]],
        ),
      ),
    ),
    warnings: Object.freeze([...warnings]),
  });
  models.set(fleet, model);
  return fleet;
}

export function modelOf(fleet: Fleet): FleetModel {
  const model = models.get(fleet);
  if (!model) throw new TypeError('Expected a fleet from loadFleet or parseFleet.');
  return model;
}
