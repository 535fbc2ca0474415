import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { listenForControl } from '../hal/links/control-socket.ts';
import type { DeviceReading } from '../hal/ports/driver.ts';
import type { Log } from '../hal/ports/log.ts';
import type { Store } from '../hal/ports/store.ts';
import { FileStore } from '../hal/system/file-store.ts';
import { type Access, brokersOf, keysOf, usesBroker } from '../model/access.ts';
import { credentialsOf } from '../model/broker-login.ts';
import { fileError } from '../model/files.ts';
import type { FleetModel, HostedBroker } from '../model/fleet/fleet.ts';
import { type Fleet, modelOf } from '../model/fleet/handle.ts';
import { InputError } from '../model/input-error.ts';
import { parseKeys } from '../model/keys.ts';
import { suggest } from '../model/suggest.ts';
import { electorateOf } from '../node/mesh/membership/electorate.ts';
import { ViewBuilder } from '../node/mesh/membership/views.ts';
import { Mac } from '../node/mesh/wire/mac.ts';
import type { AgentHost } from './agent-host.ts';
import type { OwnBroker } from './own-broker.ts';
import { SavedState } from './saved-state.ts';

export interface RunOptions extends Access {
  /** The id of the agent to run. */
  readonly agent: string;
  /** Where to keep what operators set, and the agents of earlier fleet files. Without it a restart forgets both. */
  readonly stateDir?: string;
  /** If false, serial links go through the broker too, so that a fleet can be tried on one machine. */
  readonly serial?: boolean;
  /** If false, the fleet file's drivers and topics are not used, and the program does their work. */
  readonly drivers?: boolean;
  /** Reads and computes, but writes to no device and saves nothing. Such agents work only with each other. */
  readonly dryRun?: boolean;
  /** Called between ticks with the agent's setpoints: at the start, when one changes, and on stopping. */
  readonly onSetpoints?: (x: Record<string, number>) => void;
  /** Takes a line for the operator whenever something changes or goes wrong. */
  readonly log?: (message: string, level: 'debug' | 'info' | 'warn', about: Readonly<Record<string, string>>) => void;
  /** How often to publish telemetry, from 100 ms; 0 for never. The default is 10 s. */
  readonly telemetryMs?: number;
}

export interface RunningAgent {
  readonly state: 'starting' | 'dispatching' | 'holding' | 'fallback';
  /** The setpoints now. */
  readonly x: Record<string, number>;
  /** For a site: takes what was just read from one of the agent's devices, or from `<circuit>.meter`. */
  report(name: string, reading: DeviceReading): void;
  /** Takes a new text of the key file, without stopping. */
  setKey(key: string): void;
  /** Goes to the fallback, waits up to 8 s for its drivers to confirm that, finishes any save, and disconnects. */
  stop(): Promise<void>;
}

/** Runs one agent on real links. It resolves once the agent ticks, whether or not they are up yet. */
export async function runAgent(fleet: Fleet, options: RunOptions): Promise<RunningAgent> {
  return (await startAgent(fleet, options)).running;
}

/** @internal */
export interface StartedAgent {
  readonly running: RunningAgent;
  readonly host: AgentHost;
}

/** @internal */
interface SetUp {
  readonly model: FleetModel;
  readonly index: number;
  readonly brokers: readonly string[];
  /** The broker that it runs itself. */
  readonly hosted: HostedBroker | undefined;
  readonly keys: Uint8Array[];
  readonly viewBuilder: ViewBuilder;
  readonly telemetryMs: number;
}

/** @internal */
export function checkedSetUp(fleet: Fleet, options: RunOptions): SetUp {
  const linked = options.serial === false ? { ...modelOf(fleet), lines: [] } : modelOf(fleet);
  const model = options.dryRun ? { ...linked, dryRun: true } : linked;
  const { agent, telemetryMs = 10_000 } = options;
  if (telemetryMs !== 0 && !(telemetryMs >= 100 && telemetryMs <= 86_400_000))
    throw new InputError('The period of telemetry must be from 100 ms to 24 h.');
  const index = fleet.agents.indexOf(agent.normalize());
  if (index < 0)
    throw new InputError({ file: model.file, message: `"${agent}" is no agent. ${suggest(agent, fleet.agents)}` });
  const brokers = options.mqtt !== undefined || usesBroker(model, index) ? brokersOf(model, options, index) : [];
  const hosted = options.mqtt === undefined ? model.hostedBrokers.find((one) => one.agent === index) : undefined;
  return { model, index, brokers, hosted, keys: keysOf(options), viewBuilder: new ViewBuilder(model), telemetryMs };
}

/** @internal */
export async function startAgent(fleet: Fleet, options: RunOptions): Promise<StartedAgent> {
  const { model, index, brokers, hosted, keys, viewBuilder, telemetryMs } = checkedSetUp(fleet, options);
  const { stateDir, control, onSetpoints } = options;
  const log: Log = (message, level = 'warn', about = {}) => options.log?.(message, level, about);
  const mac = new Mac(...keys);
  const signingKey = (): Uint8Array => keys[0];
  const store =
    stateDir === undefined ? undefined : new FileStore(join(stateDir, stateFileName(fleet.name, fleet.agents[index])));
  const saved = new SavedState(store && model.dryRun ? readOnly(store) : store, log);
  await saved.load().catch((error: unknown) => {
    throw fileError(store?.path ?? '', error);
  });
  // Loaded late, so that a program that only solves does not pay for the MQTT client.
  const { AgentHost: Host } = await import('./agent-host.ts');
  const field =
    model.site && options.drivers !== false
      ? await (await import('./field/field-io.ts')).FieldIo.prepare(model, model.site, {
          ...options,
          index,
          signingKey,
        })
      : undefined;
  let broker: OwnBroker | undefined;
  try {
    const ownKeys = options.key === undefined ? undefined : keys;
    broker = hosted && (await (await import('./own-broker.ts')).startOwnBroker(model, hosted, ownKeys, log));
  } catch (error) {
    await field?.stop();
    throw error;
  }
  // It must be on the disk before the agent can dispatch under it.
  const electorate = store && !model.dryRun ? electorateOf(viewBuilder) : undefined;
  const formers = saved.state.electorates.filter(({ revision }) => revision !== electorate?.revision);
  if (electorate) await saved.save(() => ({ electorates: [...formers, electorate] }));
  const credentialsAt = credentialsOf(model, options, signingKey);
  const settings = { brokers, credentialsAt, mac, saved, electorate, broker, onSetpoints, telemetryMs, field, log };
  const host = new Host(viewBuilder, index, settings);
  let stopListening = (): void => {};
  try {
    if (control !== undefined)
      stopListening = await listenForControl(control, (message, from) => host.messenger.hear(message, from));
  } catch (error) {
    await host.stop();
    throw fileError(control ?? '', error);
  }
  const running: RunningAgent = {
    get state() {
      return host.state;
    },
    get x() {
      return host.x;
    },
    report: (name, reading) => host.readings.put(name, reading),
    setKey(key) {
      keys.splice(0, keys.length, ...parseKeys(key));
      mac.use(keys);
      broker?.useKeys(keys);
    },
    stop() {
      stopListening();
      return host.stop();
    },
  };
  return { running, host };
}

function readOnly(store: Store): Store {
  return { load: () => store.load(), save: async () => {}, setAside: async () => 'left where it was' };
}

/** Safe on any file system, and distinct for each agent of each fleet, so that they may share a directory. */
function stateFileName(fleet: string, agent: string): string {
  const hash = createHash('sha256')
    .update(JSON.stringify([fleet, agent]))
    .digest('hex');
  return `${agent.replace(/[^\w-]/g, '_').slice(0, 40)}-${hash.slice(0, 12)}.state`;
}
