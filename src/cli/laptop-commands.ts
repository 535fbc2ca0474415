import { type Command, Option } from 'commander';
import { ESTIMATORS, METHODS } from '../model/fleet/solver-settings.ts';
import { LINK_PATTERNS } from '../model/graph.ts';
import { append, boolean, decimal, fleetCommand, port, withKey } from './flags.ts';

/** The commands for designing, testing and deploying a fleet. */
export function addLaptopCommands(program: Command): void {
  program
    .command('init')
    .description('write a starter site, a scenario, a key and a CI workflow')
    .argument('[directory]', 'where to put them', '.')
    .option('--one-board', 'a house on one board, in place of three')
    .action(async (directory, flags) => (await import('./commands/init.ts')).initCommand(directory, flags));

  program
    .command('up')
    .description('run a fleet on this machine: a broker, one process per agent, a live view and the dashboard')
    .argument('[fleet]', 'a fleet file (default: a depot with changing sun, loads and target)')
    .option('--port <number>', "the broker's port on loopback (default: the file's, or any free one)", port)
    .option('--dashboard-port <number>', "the dashboard's port on loopback (default: 7373, or any free one)", port)
    .option('--key-file <file>', 'the fleet key (default: a temporary one)')
    .action(async (file, flags) => (await import('./commands/up.ts')).upCommand(file, flags));

  program
    .command('sim')
    .description('run a scenario on the virtual clock, and check its expectations')
    .argument('<scenario>', 'a scenario file')
    .option('--json', 'print JSON')
    .option('--trace <file>', 'write every signal as CSV')
    .option('--report <file>', 'write a page with plots')
    .option('--junit <file>', 'write the results as JUnit XML')
    .option('--seed <number>', "in place of the scenario's", decimal)
    .action(async (file, flags) => (await import('./commands/sim.ts')).simCommand(file, flags));

  fleetCommand(program, 'solve', 'run all agents on a simulated network until they finish')
    .option('--json', 'print JSON')
    .option('--set <name=value>', "a parameter's value in place of the file's; may be repeated", append)
    .option('--steps <count>', 'take exactly this many steps', decimal)
    .option('--loss <chance>', 'lose this share of the frames', decimal)
    .option('--seed <number>', 'the seed of the simulated network (default: 1)', decimal)
    .addOption(new Option('--method <method>', 'the step rule').choices(METHODS))
    .addOption(
      new Option('--estimator <estimator>', 'how gradient and nesterov solve their systems').choices(ESTIMATORS),
    )
    .option('--step-size <number>', 'the step of gradient and nesterov', decimal)
    .addOption(new Option('--stepSize <number>').argParser(decimal).hideHelp())
    .option('--tau <number>', "the consensus estimator's time constant", decimal)
    .option('--epsilon <number>', 'the penalty parameter', decimal)
    .option('--gamma <number>', 'the weight of inactive constraints in the multiplier system', decimal)
    .option('--scale [true|false]', 'scale the problem for gradient and nesterov', boolean)
    .option('--no-scale', 'the same as --scale false')
    .option('--restart [true|false]', "drop nesterov's momentum when it overshoots", boolean)
    .option('--no-restart', 'the same as --restart false')
    .action(async (file, flags) => (await import('./commands/solve.ts')).solveCommand(file, flags));

  program
    .command('import')
    .description('print the fleet file for a MATPOWER case')
    .argument('<case>', 'a .m file, which is read and never executed')
    .addOption(new Option('--model <model>', 'what to model').choices(['dispatch', 'dcopf']).default('dispatch'))
    .addOption(new Option('--links <pattern>', 'who talks to whom').choices(LINK_PATTERNS).default('auto'))
    .action(async (file, flags) => (await import('./commands/import.ts')).importCommand(file, flags));

  withKey(fleetCommand(program, 'bundle', 'write one archive per agent, to install on its board'))
    .option('--out <directory>', 'where to put them', 'bundles')
    .option('--agent <id>', 'only this agent; may be repeated', append)
    .option('--credentials <directory>', "holds ca.crt, and each agent's ID.crt, ID.key and ID.password")
    .action(async (file, flags) => (await import('./commands/bundle.ts')).bundleCommand(file, flags));

  program
    .command('plant')
    .description("serve a scenario's plant as SunSpec devices over Modbus TCP, in real time")
    .argument('<scenario>', 'a scenario file')
    .option('--port <number>', 'the port; 0 picks a free one', port, 5020)
    .option('--host <address>', 'the address to listen on', '127.0.0.1')
    .option('--fleet <file>', 'write a copy of the site whose drivers point at these devices')
    .action(async (file, flags) => (await import('./commands/plant.ts')).plantCommand(file, flags));

  program
    .command('broker')
    .description('run an MQTT broker without logins, for a trial')
    .option('--port <number>', 'the port; 0 picks a free one', port, 1883)
    .option('--host <address>', 'the address to listen on', '127.0.0.1')
    .action(async (flags) => (await import('./commands/broker.ts')).brokerCommand(flags));
}
