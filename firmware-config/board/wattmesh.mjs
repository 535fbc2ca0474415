#!/usr/bin/env node
// Runs wattmesh with this board's fleet file, agent, key and login filled in.
import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const beside = (path) => fileURLToPath(new URL(path, import.meta.url));
const { agent, name, insecure } = JSON.parse(readFileSync(beside('bundle.json'), 'utf8'));
const [command, ...rest] = process.argv.slice(2);
const given = (flag) => rest.some((word) => word === flag || word.startsWith(`${flag}=`));
const secret = (flag, file) => (existsSync(beside(`secrets/${file}`)) ? [`${flag}=${beside(`secrets/${file}`)}`] : []);

const key = insecure ? ['--insecure'] : secret('--key-file', 'fleet.key');
const password = secret('--mqtt-password-file', 'password');
const access = [
  ...(given('--key-file') || given('--insecure') ? [] : key),
  ...(password.length > 0 ? [`--mqtt-user=${encodeURIComponent(agent)}`, ...password] : []),
  ...secret('--mqtt-ca', 'ca.crt'),
  ...secret('--mqtt-cert', 'client.crt'),
  ...secret('--mqtt-key', 'client.key'),
];
// An operator on the board speaks through its agent where that has no broker, or a login that gives no commands.
const socket = `/run/wattmesh-${name}/control`;
const operator = [
  beside('fleet.yaml'),
  ...access,
  ...(existsSync(socket) && !given('--mqtt') ? [`--control=${socket}`] : []),
];
const run = ['run', beside('fleet.yaml'), `--agent=${agent}`, ...access];
const filled = new Map([
  ['run', run],
  ['verify', [...run, '--verify']],
  ...['status', 'set', 'unset', 'dashboard'].map((one) => [one, [one, ...operator]]),
]);

if (filled.has(command)) process.argv.splice(2, 1, ...filled.get(command));
await import('./lib/board.mjs');
