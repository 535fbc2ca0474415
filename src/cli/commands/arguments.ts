import type { Access } from '../../model/access.ts';
import { readText } from '../../model/files.ts';
import type { Fleet } from '../../model/fleet/handle.ts';
import { printable } from '../../model/format.ts';
import { parseKeys } from '../../model/keys.ts';
import { loadFleet } from '../../sim/library/load-fleet.ts';
import { clearProgress } from '../view/progress.ts';

export interface AccessFlags extends Pick<Access, 'mqtt' | 'insecure' | 'control'> {
  readonly keyFile?: string;
  readonly mqttUser?: string;
  readonly mqttPasswordFile?: string;
  readonly mqttCa?: string;
  readonly mqttCert?: string;
  readonly mqttKey?: string;
}

/** Loads a fleet file, and tells the user of its warnings. */
export async function fleetFrom(file: string): Promise<Fleet> {
  const fleet = await loadFleet(file);
  clearProgress();
  warn(fleet.warnings);
  return fleet;
}

export function warn(warnings: readonly string[]): void {
  for (const warning of warnings) console.error(printable(`warning: ${warning}`));
}

/** Secrets come from files or the environment, since any user of a machine can read a command line. */
export async function accessOf(flags: AccessFlags): Promise<Access> {
  const { mqtt, insecure, control, keyFile, mqttUser, mqttPasswordFile, mqttCa, mqttCert, mqttKey } = flags;
  const [key, password, ca, cert, certKey] = await Promise.all(
    [keyFile, mqttPasswordFile, mqttCa, mqttCert, mqttKey].map((file) =>
      file === undefined ? undefined : readText(file),
    ),
  );
  // Checked here, where an error can name the file.
  if (key !== undefined) parseKeys(key, keyFile);
  const { WATTMESH_MQTT_USER, WATTMESH_MQTT_PASSWORD } = process.env;
  const credentials = {
    user: mqttUser ?? (WATTMESH_MQTT_USER || undefined),
    password: password?.replace(/[\r\n]+$/, '') ?? (WATTMESH_MQTT_PASSWORD || undefined),
    ca,
    cert,
    certKey,
  };
  return { mqtt, insecure, control, key, credentials };
}
