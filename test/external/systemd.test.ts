// The shipped unit and install.sh under Debian's systemd, in a container with a network of its own. It needs root.
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readFileSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { generateKey } from '../../src/index.ts';
import { boxOf, CHARGER } from '../support/drivers.ts';
import { scratch, start, wattmesh } from '../support/processes.ts';

const TRIAL = `set -eu
trap 'journalctl --no-pager -u wattmesh-box | tail -n 30; systemctl --no-block poweroff' EXIT
shows() { until wattmesh-box status --json | tr -d ' \\n' | grep -q "$1"; do sleep 1; done; }
main() { systemctl show --value -p MainPID wattmesh-box; }
sh /box/install.sh
shows dispatching
echo "runs as $(stat -c %U /proc/$(main))"
wattmesh-box set grid.importLimit=7kW
sh /box/install.sh
shows '"grid.importLimit":7'
echo 'upgraded, with its state'
until journalctl -u wattmesh-box | grep -q 'Its broker listens'; do sleep 1; done
hung=$(main)
kill -STOP "$hung"
until journalctl -u wattmesh-box | grep -q 'Watchdog timeout'; do sleep 1; done
kill -CONT "$hung" || true
until [ "$(main)" != "$hung" ]; do sleep 1; done
shows dispatching
echo 'restarted by its watchdog'
systemctl stop wattmesh-box
echo "stopped with $(systemctl show --value -p Result wattmesh-box)"
`;

/** A system of nothing but this machine's /usr, which runs the trial and powers off. */
function systemIn(root) {
  const files = {
    'etc/os-release': 'ID=debian\n',
    'usr/lib/os-release': 'ID=debian\n',
    'etc/passwd': 'root:x:0:0::/root:/bin/sh\n',
    'etc/group': 'root:x:0:\n',
    'etc/machine-id': `${'1'.repeat(32)}\n`,
    'trial.sh': TRIAL,
    'etc/systemd/system/trial.service': `[Service]
Environment=PATH=/opt/node:/usr/local/bin:/usr/sbin:/usr/bin
ExecStart=/bin/sh -c 'exec /bin/sh /trial.sh >/trial.log 2>&1'\n`,
  };
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  }
  for (const name of ['bin', 'sbin', 'lib', 'lib64']) symlinkSync(`usr/${name}`, join(root, name));
  mkdirSync(join(root, 'opt/node'), { recursive: true });
  copyFileSync(realpathSync(process.execPath), join(root, 'opt/node/node'));
}

test.skipIf(process.getuid?.() !== 0)(
  'the service starts, upgrades, and is restarted by its watchdog',
  { timeout: 300_000 },
  async () => {
    const directory = scratch();
    const at = (...parts) => join(directory, ...parts);
    systemIn(at('root'));
    const site = {
      ...boxOf({ car: CHARGER }, { importLimit: '20 kW' }),
      network: { brokers: { box: '127.0.0.1:1883' } },
    };
    writeFileSync(at('site.json'), JSON.stringify(site));
    writeFileSync(at('fleet.key'), generateKey());
    expect((await wattmesh('bundle', at('site.json'), '--key-file', at('fleet.key'), '--out', directory)).code).toBe(0);
    execFileSync('tar', ['xzf', at('box.tar.gz'), '-C', at('root')]);

    const flags =
      '--quiet --register=no --keep-unit --private-network --console=pipe --bind-ro=/usr --tmpfs=/usr/local';
    const run = start('systemd-nspawn', [
      ...flags.split(' '),
      '-D',
      at('root'),
      '--boot',
      'systemd.unit=trial.service',
    ]);
    // On SIGTERM it shuts the container down.
    onTestFinished(() => run.child.kill() && run.ended);
    expect(await run.ended, run.stderr).toBe(0);
    expect(readFileSync(at('root/trial.log'), 'utf8')).toMatch(
      /runs as wattmesh.*upgraded, with its state.*restarted by its watchdog\nstopped with success/s,
    );
  },
);
