import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { chromium } from 'playwright-core';
import { expect, onTestFinished, test } from 'vitest';
import { THREE_UNITS } from '../support/fleets.ts';
import { scratchFile, startWattmesh } from '../support/processes.ts';
import { battery, charger } from '../support/scenarios.ts';

/** Opens the dashboard of `up` at the size of a phone. */
async function open(file) {
  const run = startWattmesh('up', file, '--port', '0', '--dashboard-port', '0');
  const browser = await chromium.launch({
    executablePath: execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim(),
    args: ['--disable-background-networking', '--disable-component-update', '--disable-quic'],
  });
  onTestFinished(() => browser.close());
  await expect.poll(() => run.stdout).toContain('#token=');
  const url = /http:\S+/.exec(run.stdout)[0];
  const page = await browser.newPage({ viewport: { width: 360, height: 700 } });
  const troubles = [];
  page.on('pageerror', (error) => troubles.push(error.message));
  page.on('console', (message) => /Content Security/.test(message.text()) && troubles.push(message.text()));
  page.on('request', (request) => request.url().startsWith(new URL(url).origin) || troubles.push(request.url()));
  await page.goto(url);
  const shows = (selector, text) => expect.poll(() => page.locator(selector).innerText()).toMatch(text);
  const set = async (value) => {
    await page.locator('#value').fill(value);
    await page.getByRole('button', { name: 'Set', exact: true }).click();
  };
  return { run, page, url, troubles, shows, set };
}

test('a site can be watched and steered on a phone, and its names stay text', async () => {
  const odd = '<img src=x onerror=alert(1)>';
  const site = {
    version: 1,
    name: `</title>${odd}`,
    circuits: { grid: { importLimit: '10 kW', importPrice: 0.3, meter: { agent: odd } } },
    agents: {
      [odd]: {},
      cellar: { devices: { [`${odd}b`]: battery(5, { circuit: 'grid' }) } },
      carport: { devices: { car: charger({ circuit: 'grid' }) } },
    },
  };
  const { run, page, url, troubles, shows, set } = await open(scratchFile('site.json', JSON.stringify(site)));
  await shows('#summary', '3 of 3 agents are dispatching.');
  await shows('#circuits .figures', /imports 10\.0 kW\s+price 0\.60\d per kWh\s+The import limit binds/);
  await shows('#variables', /car\s+on\s+15\.0 kW\s+15\.0 kW/);
  expect(await page.locator('#graph .tree').count()).toBe(2);
  expect([await page.locator('h1').innerText(), await page.locator('img').count(), page.url()]).toEqual([
    site.name,
    0,
    url.split('#')[0],
  ]);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(360);
  const inked = await page.locator('#circuits canvas').evaluate((canvas) => {
    const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    return data.some((_, k) => k % 4 === 0 && String(data.slice(k, k + 4)) === '0,114,178,255');
  });
  expect(inked).toBe(true);

  await set('3');
  await shows('#circuits .figures', /imports 3\.0 kW\s+price [\d.]+ per kWh\s*$/);
  await shows('#in-force', /importLimit\s+10\.0 kW, from the file.*target\s+3\.0 kW, set by an operator/s);
  await page.getByRole('button', { name: 'Unset grid.target' }).click();
  await shows('#circuits .figures', /imports 10\.0 kW/);
  await set('3 furlongs');
  await shows('#answer', 'is no power');

  const button = page.locator('#agents tr').first().getByRole('button');
  await button.click();
  await shows('#agents', /carport\s+fallback\s+It cannot reach "<img.*which reads the meter of "grid"/);
  expect(await page.locator('#graph .down').count()).toBe(2);
  await button.click();
  await shows('#summary', '3 of 3 agents are dispatching.');
  expect(troubles).toEqual([]);

  run.child.kill('SIGINT');
  await shows('#summary', 'No connection.');
  expect(await run.ended).toBe(0);
});

test('a general fleet shows its prices and what binds, and a page without the token cannot set', async () => {
  const text = `${readFileSync(THREE_UNITS, 'utf8')}  line: pa <= 40\n  idle: pc <= 59\n`;
  const { page, troubles, shows, set } = await open(scratchFile('fleet.yaml', text));
  await shows('#circuits', /price of line\s+binds/);
  await expect.poll(() => page.locator('#circuits').innerText()).not.toMatch(/idle\s+binds/);
  await set('100');
  await shows('#circuits', /demand\s+100/);
  await page.evaluate(() => sessionStorage.clear());
  await set('90');
  await shows('#answer', 'This needs the token.');
  expect(troubles).toEqual([]);
});

test("a garage shows each fuse's phases, and a car's mode is chosen from a list", async () => {
  const { page, troubles, shows } = await open('firmware-config/recipes/garage.yaml');
  await shows('#circuits', /garage's fuse\s+at most 3[45]\.\d A\s+It binds on L3/);
  await page.locator('#parameter').selectOption('bay1.mode');
  await page.locator('#value').fill('solar');
  await page.getByRole('button', { name: 'Set', exact: true }).click();
  await shows('#variables', /bay1.*solar, waiting for sun/s);
  expect(troubles).toEqual([]);
});
