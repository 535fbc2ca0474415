// Every export here is a promise to keep. docs/library.md describes them.

export type { DriverContext, OpenDriver } from './hal/drivers/module/module-driver.ts';
export type { DeviceReading, Driver, Equipment } from './hal/ports/driver.ts';
export type { Fleet } from './model/fleet/handle.ts';
export { InputError } from './model/input-error.ts';
export { generateKey } from './model/keys.ts';
export { type RunningAgent, type RunOptions, runAgent } from './runtime/run-agent.ts';
export { loadFleet, parseFleet } from './sim/library/load-fleet.ts';
export { runScenario, type ScenarioOptions, type ScenarioResult } from './sim/library/run-scenario.ts';
export { type SolveOptions, solve } from './sim/library/solve.ts';
export { type ConsensusOptions, consensus, type LinearSolution, sweep } from './sim/linear/linear.ts';
export type { LinearSystem } from './sim/linear/system.ts';
export type { Solution } from './sim/solution.ts';
