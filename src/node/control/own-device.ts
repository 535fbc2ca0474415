import type { DispatchedDevice } from './allowed/dispatched-device.ts';
import type { DeviceInputs } from './wanted/device-inputs.ts';

/** One of the agent's devices that the view may dispatch: its place among the agent's, and its part of the problem. */
export interface OwnDevice {
  readonly device: DispatchedDevice;
  readonly k: number;
  readonly inputs: DeviceInputs;
}
