import type { SerialLine } from '../fleet/fleet.ts';
import { isLoopback } from '../fleet/network.ts';
import type { Site } from '../site/site.ts';
import type { Path, YamlSource } from '../yaml-source.ts';
import type { DriverSpec } from './read-driver.ts';

/** Reports drivers that cannot work side by side. Most come of a block that was pasted twice. */
export function checkClashes(
  source: YamlSource,
  { devices, circuits }: Site,
  ids: readonly string[],
  lines: readonly SerialLine[],
  brokers: readonly string[],
): void {
  const portUsers = new Map<string, string>(
    lines.flatMap(({ ends }) => ends.map(({ agent, path }) => [`${agent} ${path}`, 'a link'] as const)),
  );
  const owners = new Map<string, { name: string; control: number | undefined }[]>();
  const needsBroker = (path: Path, broker: string | undefined): void => {
    if (broker === undefined && brokers.length === 0)
      source.report(path, 'It needs a "broker", or network.mqtt or network.brokers.');
  };
  const check = (path: Path, name: string, kind: string, agent: number, driver: DriverSpec | undefined): void => {
    if (!driver || driver.type === 'module') return;
    if (driver.type === 'mqtt') needsBroker(path, driver.broker);
    else if ('path' in driver.bus) {
      const { path: port, baud, parity, stopBits } = driver.bus;
      const use = `Modbus with baud ${baud}, parity ${parity} and stopBits ${stopBits}`;
      const earlier = portUsers.get(`${agent} ${port}`) ?? use;
      if (earlier !== use) source.report([...path, 'bus'], `"${ids[agent]}" already uses ${port} for ${earlier}.`);
      portUsers.set(`${agent} ${port}`, earlier);
    }
    const target = targetOf(driver, kind, agent);
    if (target === undefined) return;
    // One unit may be two devices only if each has its own control.
    const control = driver.type === 'sunspec' ? driver.control : undefined;
    const earlier = (owners.get(target) ?? []).filter((other) => other.name !== name);
    const rival = earlier.find((other) => !control || !other.control || other.control === control);
    const hint = driver.type === 'sunspec' && kind !== 'meter' ? ' If it is both, give each another "control".' : '';
    if (rival) source.report(path, `It points at the same equipment as "${rival.name}".${hint}`);
    owners.set(target, [...earlier, { name, control }]);
  };
  for (const { name, kind, agent, driver } of devices)
    check(['agents', ids[agent], 'devices', name, 'driver'], name, kind, agent, driver);
  for (const { name, meter, topics } of circuits) {
    for (const reader of meter?.readers ?? [])
      check(['circuits', name, 'meter', 'driver'], `${name}.meter`, 'meter', reader, meter?.driver);
    for (const { setting, broker } of topics) needsBroker(['circuits', name, 'topics', setting], broker);
  }
}

/** The same text for two drivers that would command, or meter, the same thing. */
function targetOf(driver: Exclude<DriverSpec, { type: 'module' }>, kind: string, agent: number): string | undefined {
  if (driver.type === 'mqtt')
    return driver.setpoint && JSON.stringify([driver.broker, driver.setpoint.topic, driver.setpoint.payload]);
  const { bus, unit } = driver;
  // Each board has its own ports and its own loopback.
  const place = 'path' in bus ? [agent, bus.path] : [isLoopback(bus.host) && agent, bus];
  if (driver.type === 'sunspec') return JSON.stringify([place, unit, kind === 'meter', driver.nth]);
  return driver.setpoint && JSON.stringify([place, unit, driver.setpoint.address]);
}
