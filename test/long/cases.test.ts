import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { failuresOf } from '../support/scenarios.ts';

test.each(readdirSync('test/cases'))('the case %s passes on five seeds', async (name) => {
  for (let seed = 1; seed <= 5; seed++)
    expect(await failuresOf(`test/cases/${name}/scenario.yaml`, seed), `seed ${seed}`).toEqual([]);
});

test('the depot passes its faults on five seeds', async () => {
  for (let seed = 1; seed <= 5; seed++)
    expect(await failuresOf('firmware-config/depot-faults.yaml', seed), `seed ${seed}`).toEqual([]);
});

const RECIPES = readdirSync('firmware-config/recipes').filter((name) => name.endsWith('.test.yaml'));

test.each(RECIPES)('the recipe %s passes, and is the one in the manual', async (name) => {
  const path = `firmware-config/recipes/${name}`;
  expect(await failuresOf(path, 1)).toEqual([]);
  expect(readFileSync('docs/recipes.md', 'utf8')).toContain(readFileSync(path.replace('.test', ''), 'utf8'));
});
