import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { generateKey, parseFleet } from '../../src/index.ts';
import { loadScenario } from '../../src/sim/library/run-scenario.ts';
import { boxOf, CHARGER } from '../support/drivers.ts';
import { finish, freePort, scratch, start, startInGroup, wattmesh } from '../support/processes.ts';
import { DEPOT, scenarioFile } from '../support/scenarios.ts';
import { blocksOf, dataPath } from './support.ts';

// first-site.test.ts and tls.test.ts run the other shell examples.
const PAGES = [
  'README.md',
  ...readdirSync('docs')
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const everyBlock = (language) => PAGES.flatMap((page) => blocksOf(page, language).map((text) => [page, text]));

/** Like a clone, but with its broker on a free port of loopback. */
async function workspace() {
  const directory = scratch();
  const port = await freePort();
  for (const name of ['firmware-config', 'problems']) cpSync(name, join(directory, name), { recursive: true });
  for (const [name, from, to] of [
    ['three-units.yaml', ':1883', `:${port}`],
    ['mosquitto.conf', 'listener 1883', `listener ${port} 127.0.0.1`],
  ]) {
    const path = join(directory, 'firmware-config', name);
    writeFileSync(path, readFileSync(path, 'utf8').replace(from, to));
  }
  mkdirSync(join(directory, 'node_modules/.bin'), { recursive: true });
  symlinkSync(resolve('.'), join(directory, 'node_modules/wattmesh'));
  symlinkSync(resolve('dist/wattmesh.js'), join(directory, 'node_modules/.bin/wattmesh'));
  symlinkSync(resolve(dataPath('matpower', 'case118.m')), join(directory, 'case118.m'));
  writeFileSync(join(directory, 'fleet.key'), generateKey());
  return directory;
}

test.each(everyBlock('yaml'))('a YAML example of %s loads', async (_, text) => {
  const part = parse(text);
  if (part.inputs) {
    const files = { 'regd.csv': 'time,regd\n0,0\n60,1\n', 'sun.csv': '1\n'.repeat(15_000) };
    const { scenario } = await loadScenario(scenarioFile(DEPOT, { duration: '1 min', ...part }, files));
    expect(scenario.inputs).toHaveLength(2);
    return;
  }
  const three = { version: 1, agents: { diesel: { variables: { p: {} } }, battery: {}, solar: {} } };
  const whole = part.driver ? boxOf({ car: { ...CHARGER, reversion: '30 s', ...part } }) : { ...three, ...part };
  expect(parseFleet(part.version ? text : JSON.stringify(whole)).warnings).toEqual([]);
});

test.each(everyBlock('js'))('a program of %s runs', async (_, text) => {
  const cwd = await workspace();
  writeFileSync(join(cwd, 'example.mjs'), text);
  const run = start(process.execPath, ['example.mjs'], { cwd });
  if (text.includes('SIGINT')) {
    await expect.poll(() => run.stdout).toContain('drive the generator');
    run.child.kill('SIGINT');
  }
  expect(await finish(run)).toMatchObject({ code: 0, stderr: '' });
});

test.each(everyBlock('sh').filter(([page, text]) => !page.includes('first-site') && text.includes('npx wattmesh')))(
  'the commands of %s work',
  async (_, text) => {
    // What it leaves running is in its process group. Agents need a moment before they can be asked.
    const script = `trap 'status=$?; trap "" TERM; kill 0; exit $status' EXIT\n${text.replace('& done\n', '& done; sleep 8\n')}`;
    const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` };
    const { code, stderr } = await finish(startInGroup(script, { cwd: await workspace(), env }));
    expect(code, stderr).toBe(0);
  },
);

test('every link leads to a file and a heading', () => {
  const anchorsOf = (page) =>
    [...readFileSync(page, 'utf8').matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = PAGES.flatMap((page) =>
    [...readFileSync(page, 'utf8').matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)].flatMap(([link, file, anchor]) => {
      const target = file ? join(dirname(page), file) : page;
      return existsSync(target) && (!anchor || anchorsOf(target).includes(anchor)) ? [] : `${page}: ${link}`;
    }),
  );
  expect(broken).toEqual([]);
});

test('the list of commands is whole', async () => {
  const commands = [...(await wattmesh('--help')).stdout.matchAll(/^ {2}(?!help)(\w+) /gm)].map(([, name]) => name);
  const listed = [
    ...readFileSync('docs/commands.md', 'utf8')
      .split('\n## ')[0]
      .matchAll(/^\| `(\w+)/gm),
  ].map(([, name]) => name);
  expect(listed.sort()).toEqual(commands.sort());
});
