// A failure here is a broken promise. Change the product, never the recordings.
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { decode } from 'cbor-x';
import { describe, expect, test } from 'vitest';
import { runScenario } from '../../src/index.ts';
import { parseKeys } from '../../src/model/keys.ts';
import { MessageCodec } from '../../src/node/mesh/messages/codec.ts';
import { Mac } from '../../src/node/mesh/wire/mac.ts';
import { near } from '../support/fleets.ts';
import { finish, scratch, start } from '../support/processes.ts';
import { observer } from './observe.ts';

const RELEASES = readdirSync('test/releases').filter((name) => /^\d/.test(name));

describe.each(RELEASES)('of release %s', (version) => {
  const release = join('test/releases', version);
  const stored = (...path) => readFileSync(join(release, ...path));
  const file = (name) => join(release, 'files', name);
  const today = (directory = scratch()) => observer('.', release, directory);

  test.each(readdirSync(join(release, 'surface')))('every line of %s still holds', async (name) => {
    const lines = await today().surfaces[name.replace('.txt', '')]();
    const promised = stored('surface', name).toString().trim().split('\n');
    expect(promised.filter((line) => !lines.includes(line))).toEqual([]);
  });

  test('the files load, and mean what they did', async () => {
    const { json } = today();
    const files = readdirSync(file('')).filter((name) => name.endsWith('.yaml'));
    expect(await json('check', ...files.map(file))).toMatchObject({ valid: true, errors: [] });
    // At a price of 5 the diesel gives (5 - 2) / 0.08, the sun all that it has, and the battery the rest.
    expect((await json('solve', file('general.yaml'))).x).toEqual(near({ p: 37.5, discharge: 12.5, sun: 20 }));
  });

  test.each(['depot-faults.yaml', 'scenario.yaml', 'events.yaml'])('%s passes', async (name) => {
    const { expectations } = await runScenario(file(name));
    expect(expectations.filter(({ passed }) => !passed)).toEqual([]);
  });

  test('the key, the saved state and a request still work on running agents', async () => {
    const stateDir = scratch();
    cpSync(join(release, 'state'), stateDir, { recursive: true });
    await today(stateDir).withFleet(async ({ client, messages, status }) => {
      expect((await status()).parameters).toEqual({ demand: 150 });
      await client.publishAsync('wattmesh/three-units/request', stored('request.cbor'));
      const answer = () => decode(messages.get('wattmesh/three-units/report/a'))[3];
      await expect.poll(answer).toMatchObject({ agent: 'a', nonce: decode(stored('request.cbor'))[3].nonce });
    });
  });

  test('a request and a report are read whole', () => {
    const [request, report] = [stored('request.cbor'), stored('report.cbor')];
    const codec = new MessageCodec(decode(request)[2], new Mac(...parseKeys(stored('fleet.key').toString())));
    expect(codec.decodeRequest(request)).toMatchObject(decode(request)[3]);
    expect(codec.decodeReport(report)).toMatchObject(decode(report)[3]);
  });

  test("the library's types still fit a program that was written against them", async () => {
    const flags = '--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --types node'.split(' ');
    const tsc = start(process.execPath, ['node_modules/typescript/bin/tsc', ...flags, join(release, 'types.ts')]);
    expect(await finish(tsc)).toMatchObject({ stdout: '', code: 0 });
  });
});
