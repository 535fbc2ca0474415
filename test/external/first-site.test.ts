import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { finish, scratch, start, startInGroup } from '../support/processes.ts';
import { blocksOf } from './support.ts';

// As in a terminal: npm's own variables would point every command back at this checkout.
const outside = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(?!config_(registry|cache|userconfig|nodedir))|INIT_CWD)/.test(name),
  ),
);
const env = { ...outside, npm_config_prefer_offline: 'true', npm_config_audit: 'false', npm_config_fund: 'false' };

/** A folder that holds a fresh clone, called `wattmesh`, of the files as they stand. */
function besideAClone() {
  const directory = scratch();
  const files = execFileSync('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], {
    encoding: 'utf8',
  });
  for (const file of files.split('\0').filter(existsSync)) cpSync(file, join(directory, 'wattmesh', file));
  const identity = '-c user.name=test -c user.email=test@example.invalid';
  execFileSync('sh', ['-c', `git init -q && git add -A && git ${identity} commit -qm files`], {
    cwd: join(directory, 'wattmesh'),
  });
  return directory;
}

/** Runs in a process group of its own, which `interrupt` signals as Ctrl-C would. */
function shell(script, cwd, more = {}) {
  const run = startInGroup(script, { cwd, env: { ...env, ...more } });
  const signal = (name) => run.child.stdout.closed || process.kill(-run.child.pid, name);
  onTestFinished(() => signal('SIGKILL'));
  return Object.assign(run, { interrupt: () => signal('SIGINT') && run.ended });
}

async function succeeds(script, cwd, more) {
  const { code, stdout, stderr } = await finish(shell(script, cwd, more));
  expect(code, `${script}\n${stdout}${stderr}`).toBe(0);
  return stdout;
}

async function worksAsInstalled(folder) {
  const three = 'node_modules/wattmesh/firmware-config/three-units.yaml';
  expect(JSON.parse(await succeeds(`npx --no wattmesh solve ${three} --json`, folder)).cost).toBeCloseTo(670, 4);
  const up = shell('npx --no wattmesh up --port 0 --dashboard-port 0', folder);
  await expect.poll(() => up.stderr + up.stdout, { timeout: 90_000 }).toMatch(/bay2 +dispatching/);
  expect(await (await fetch(/http:\S+\//.exec(up.stdout)[0])).text()).toContain('page.js');
  await up.interrupt();

  const program = `import { loadFleet, type OpenDriver, solve } from 'wattmesh';
const { cost } = await solve(await loadFleet('${three}'));
// @ts-expect-error: the types are there, and know a cost to be a number.
const wrong: string = cost;
const open: OpenDriver = ({ equipment }) => ({ read: async () => ({ power: equipment.max }) });
console.log(Math.round(Number(wrong)), typeof open);`;
  writeFileSync(join(folder, 'use.mts'), program);
  const tsc = `node ${resolve('node_modules/typescript/bin/tsc')} --strict --module nodenext --target es2023`;
  expect(
    await succeeds(`${tsc} --typeRoots ${resolve('node_modules/@types')} --types node use.mts && node use.mjs`, folder),
  ).toBe('670 function\n');
}

test('the first site works word for word, from a packed wattmesh', { timeout: 400_000 }, async () => {
  const directory = besideAClone();
  const home = join(directory, 'home');
  // Each board is a directory. Its sudo installs below that directory, and the test plays its systemd.
  const standIns = {
    scp: 'board=$BOARDS/$(echo "$2" | tr -d :); mkdir -p "$board"; cp "$1" "$board"',
    ssh: 'cd "$BOARDS/$2"; exec sh -c "$3"',
    sudo: 'DESTDIR=$PWD/root exec "$@"',
  };
  mkdirSync(join(directory, 'bin'));
  for (const [name, body] of Object.entries(standIns))
    writeFileSync(join(directory, 'bin', name), `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  const more = {
    PATH: `${join(directory, 'bin')}:${env.PATH}`,
    BOARDS: directory,
    laptop: '127.0.0.77',
    cellar: '127.0.0.78',
    roof: '127.0.0.79',
  };

  const [first, ...blocks] = blocksOf('docs/first-site.md', 'sh').filter((block) => !block.startsWith('laptop='));
  await succeeds(first, directory);
  for (const block of blocks) {
    if (block.includes('until Ctrl-C')) {
      const run = shell(block, home, more);
      await expect.poll(() => run.stdout || run.stderr).toMatch(/dashboard is at|Ctrl-C/);
      if (block.includes(' up ')) {
        await expect.poll(() => run.stdout).toMatch(/carport +dispatching/);
        await run.interrupt();
      }
      if (block.includes(' dashboard '))
        await expect
          .poll(async () => (await fetch(`${/http:\S+\//.exec(run.stdout)[0]}health`)).json())
          .toMatchObject({ status: 'ok' });
    } else if (block.includes(' status '))
      await expect.poll(() => succeeds(block, home, more)).toMatch(/(dispatching +\w+ +-?\d.*){3}/s);
    else await succeeds(block, home, more);
    for (const agent of block.includes('install.sh') ? ['roof', 'cellar', 'carport'] : [])
      start(process.execPath, [join(directory, `${agent}.local/root/opt/wattmesh/${agent}/wattmesh.mjs`), 'run']);
  }

  const { steps } = parse(readFileSync(join(home, '.github/workflows/wattmesh.yml'), 'utf8')).jobs.site;
  const checkout = join(directory, 'checkout');
  await succeeds(`git init -q && git add -A && git checkout-index -a --prefix=${checkout}/`, home);
  await succeeds(steps.flatMap(({ run }) => run ?? []).join('\n'), checkout);
  expect(['junit.xml', 'fleet.key', 'bundles'].map((name) => existsSync(join(checkout, name)))).toEqual([
    true,
    false,
    false,
  ]);
  await worksAsInstalled(checkout);
});

test('wattmesh installs from a git URL', { timeout: 400_000 }, async () => {
  const directory = besideAClone();
  await succeeds(`mkdir user && cd user && npm init -y && npm install git+file://${directory}/wattmesh`, directory);
  await worksAsInstalled(join(directory, 'user'));
});
