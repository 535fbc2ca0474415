import { type Command, Option } from 'commander';
import { PARITIES } from '../model/driver/bus-address.ts';
import { address, append, duration, liveCommand, port, whole } from './flags.ts';

/** The commands that a board has too. Each is loaded when it runs, with only the libraries that it needs. */
export function addBoardCommands(program: Command): void {
  program
    .command('check')
    .description('report every error in fleet files and scenarios, and warn of their weak points')
    .argument('<file...>', 'fleet files or scenarios')
    .option('--json', 'print JSON')
    .action(async (files, flags) => (await import('./commands/check.ts')).checkCommand(files, flags));

  liveCommand(program, 'run', 'run one agent, as on a board')
    .requiredOption('--agent <id>', 'the agent to run')
    .option('--state-dir <directory>', 'where to keep parameters and the members of the fleet across restarts')
    .option('--http <[host:]port>', 'serve /health and /metrics; the host defaults to loopback', address)
    .option('--telemetry <period>', 'how often to publish JSON on MQTT, or off (default: 10s)', (text) =>
      text === 'off' ? 0 : duration(text),
    )
    .addOption(
      new Option('--log-level <level>', 'the least that is logged').choices(['debug', 'info', 'warn']).default('info'),
    )
    .addOption(
      new Option('--log-format <format>', '(default: text on a terminal, and otherwise json)').choices([
        'json',
        'text',
      ]),
    )
    .option('--verify', 'only check that the file, the key and the login would do, and exit')
    .option('--dry-run', 'read and compute, but write to no device')
    .option('--no-drivers', "leave the file's drivers and topics unused")
    .option('--no-serial', 'carry serial links through the broker, to try a fleet on one machine')
    .action(async (file, flags) => (await import('./commands/run.ts')).runCommand(file, flags));

  liveCommand(program, 'status', 'show what a running fleet is doing')
    .option('--json', 'print JSON')
    .action(async (file, flags) => (await import('./commands/status.ts')).statusCommand(file, flags));

  liveCommand(program, 'set', 'change parameters of a running fleet')
    .argument('<name=value...>', 'the new values')
    .option('--for <duration>', 'go back to the lasting values after this time, such as 15min', duration)
    .action(async (file, values, flags) => (await import('./commands/set.ts')).setCommand(file, values, flags));

  liveCommand(program, 'unset', "return parameters of a running fleet to the fleet file's values")
    .argument('<name...>', 'the parameters')
    .action(async (file, names, flags) => (await import('./commands/set.ts')).unsetCommand(file, names, flags));

  liveCommand(program, 'dashboard', 'serve a live page of a running fleet, with /health and /metrics')
    .option('--port <number>', 'the port; 0 picks a free one (default: 7373, or any free one)', port)
    .option('--host <address>', 'the address to listen on', '127.0.0.1')
    .option('--allow-host <name>', 'another host name to answer to; may be repeated', append)
    .option('--token-file <file>', 'holds the token that changes need (default: a new one)')
    .action(async (file, flags) => (await import('./commands/dashboard.ts')).dashboardCommand(file, flags));

  program
    .command('probe')
    .description('identify a SunSpec device, and print its driver block; it never writes')
    .argument('<bus>', 'tcp://HOST:PORT, or the path of a serial port')
    .option('--unit <number>', 'the Modbus unit', whole(0, 255), 1)
    .option('--baud <number>', 'of a serial port (default: 9600)', whole(50, 1e7))
    .addOption(new Option('--parity <parity>', 'of a serial port (default: none)').choices(PARITIES))
    .option('--stop-bits <number>', 'of a serial port (default: 1)', whole(1, 2))
    .option('--timeout <duration>', 'how long to wait for each answer', duration)
    .option('--json', 'print JSON')
    .action(async (bus, flags) => (await import('./commands/probe.ts')).probeCommand(bus, flags));

  program
    .command('keygen')
    .description('print a new fleet key')
    .action(async () => console.log((await import('../model/keys.ts')).generateKey()));
}
