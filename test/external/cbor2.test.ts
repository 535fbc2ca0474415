import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { MessageCodec } from '../../src/node/mesh/messages/codec.ts';
import { Mac } from '../../src/node/mesh/wire/mac.ts';
import { endpoint, IDENTITY, KEY, talk } from '../support/wire.ts';

const DECODE = `
import cbor2, hashlib, json, struct, sys
key, *frames = map(bytes.fromhex, sys.argv[1:])
def read(frame):
    version, kind, *_, body, mac = cbor2.loads(frame)
    assert mac == hashlib.blake2s(frame[:-16], key=key, digest_size=16).digest()
    if kind < 3:
        assert body.tag == 86
        body = struct.unpack('<%dd' % (len(body.value) // 8), body.value)
    return [version, kind, body]
print(json.dumps([read(frame) for frame in frames]))
`;

test("Python's cbor2 and hashlib read every kind of frame", () => {
  const [a, b] = [endpoint(0, 11), endpoint(1, 22)];
  a.publish(1.5, -2);
  talk(a, b);
  const ofKind = (kind) => [...a.sent, ...b.sent].find((frame) => frame[2] === kind);
  const codec = new MessageCodec(IDENTITY, new Mac(KEY));
  const request = {
    nonce: 'n',
    set: { boots: [2 ** 47], settings: [{ name: 'demand', version: 2 ** 40, value: 0.1 }] },
  };
  const report = { nonce: 'n', agent: 'ü', x: [['p', 1e-9]] };
  const frames = [KEY, ofKind(0), ofKind(1), ofKind(2), codec.encodeRequest(request), codec.encodeReport(report)];
  const printed = execFileSync('/usr/bin/python3', [
    '-c',
    DECODE,
    ...frames.map((frame) => Buffer.from(frame).toString('hex')),
  ]);
  expect(JSON.parse(printed)).toEqual([
    [1, 0, []],
    [1, 1, []],
    [1, 2, [1.5, -2]],
    [1, 3, request],
    [1, 4, report],
  ]);
});
