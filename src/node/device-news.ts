import { MODES, Mode } from '../model/site/kinds.ts';
import { PHASES } from '../model/site/supply.ts';
import type { Agent } from './agent.ts';
import type { DeviceRequest } from './control/wanted/device-request.ts';

export interface DeviceNews {
  readonly name: string;
  /** A charger's. */
  readonly mode?: string;
  /** Why it is where it is; see docs/commands.md. */
  readonly activity?: string;
  /** The phases that a car is known to use, if those are fewer than its charger has. */
  readonly phases?: string[];
}

/** What an agent knows of its chargers, switched devices and batteries, beyond their powers. It allocates. */
export function deviceNewsOf({ localPlant, dispatcher }: Agent): DeviceNews[] {
  return (localPlant?.requests ?? []).flatMap((request) => {
    const { device, weights, available } = request.estimate;
    const used = device.phases.filter((phase) => weights.reserved[phase] > 0).map((phase) => PHASES[phase]);
    const activity = dispatcher.state === 'dispatching' ? activityOf(request) : undefined;
    const isCharger = device.kind === 'charger';
    if (!isCharger && activity === undefined) return [];
    return {
      name: device.name,
      ...(isCharger && { mode: MODES[request.policy.mode] }),
      ...(activity && { activity }),
      ...(isCharger && available && used.length < device.phases.length && { phases: used }),
    };
  });
}

function activityOf({ estimate, policy, solar, switch: onOff }: DeviceRequest): string | undefined {
  if (!estimate.heard) return undefined;
  if (policy.isSparing) return 'at its reserve';
  if (!estimate.available) return 'no car';
  if (onOff === undefined || policy.isBarred) return undefined;
  const { timer } = onOff;
  if (timer.isIdle || timer.wasIdle) return 'idle';
  if (timer.on) return solar.room < 0 ? 'riding out a cloud' : 'on';
  if (!timer.mayStart) return 'pausing';
  if (policy.mode === Mode.solar && solar.hopedRoom < onOff.needed) return 'waiting for sun';
  if (onOff.isWaiting) return 'waiting for room';
  return estimate.device.sign < 0 ? 'not needed' : 'too dear';
}
