import { readDecoded } from '../../model/files.ts';
import type { FleetModel } from '../../model/fleet/fleet.ts';
import { type Fleet, fleetOf } from '../../model/fleet/handle.ts';
import { parseFleetModel } from '../../model/fleet/parse-fleet.ts';
import { unsafeFallbacks } from '../../model/site/settings.ts';
import { slowLines } from './line-speed.ts';

/** Reads a fleet file. Rejects with an `InputError` that says what is wrong, by line. */
export async function loadFleet(path: string): Promise<Fleet> {
  const { text, warning } = await readDecoded(path);
  return withWarnings(parseFleetModel(text, path), warning === undefined ? [] : [warning]);
}

/** Checks the YAML or JSON text of a fleet file. `file` names it in errors. */
export function parseFleet(text: string, file = 'fleet'): Fleet {
  return withWarnings(parseFleetModel(text, file), []);
}

function withWarnings(model: FleetModel, ofText: readonly string[]): Fleet {
  return fleetOf(model, [...ofText, ...slowLines(model), ...unsafeFallbacks(model)]);
}
