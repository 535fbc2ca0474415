import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { isListening, onLoopback } from '../../bench/support/processes.ts';
import { openPort } from '../../src/hal/links/serial/open-port.ts';
import { scratch, scratchFile, start } from '../support/processes.ts';

export { dataPath } from '../../bench/support/grid-cases.ts';

/** Mosquitto with a shipped configuration, moved to loopback. `etc` stands for /etc/wattmesh. */
export async function startMosquitto(port, name = 'mosquitto.conf', etc = '') {
  const shipped = readFileSync(`firmware-config/${name}`, 'utf8').replaceAll('/etc/wattmesh', etc);
  const config = scratchFile('mosquitto.conf', onLoopback(shipped, port));
  const run = start('mosquitto', ['-c', config], { env: { PATH: `${process.env.PATH}:/usr/sbin` } });
  await Promise.race([run.ended, expect.poll(() => isListening(port)).toBe(true)]);
  expect(run.child.exitCode, run.stderr).toBeNull();
  return {
    url: `mqtt://127.0.0.1:${port}`,
    async close() {
      run.child.kill();
      await run.ended;
    },
  };
}

/** A pair of pseudo-terminals that socat joins. */
export async function socatCable() {
  const directory = scratch();
  const paths = ['left', 'right'].map((name) => join(directory, name));
  const runs = [];
  const cable = {
    paths,
    open: (side) => openPort(paths[side], 115_200),
    async plug() {
      runs.push(
        start(
          'socat',
          paths.map((path) => `pty,raw,echo=0,link=${path}`),
        ),
      );
      await Promise.race([runs.at(-1).ended, expect.poll(() => paths.every((path) => existsSync(path))).toBe(true)]);
    },
    async unplug() {
      runs.at(-1).child.kill();
      await runs.at(-1).ended;
    },
  };
  await cable.plug();
  return cable;
}

/** The fenced blocks of one language in a page of the manual. */
export function blocksOf(page, language) {
  return [...readFileSync(page, 'utf8').matchAll(/^```(\w*)\n(.*?)^```/gms)].flatMap(([, kind, text]) =>
    kind === language ? text : [],
  );
}
