/** What one tick shows of a device, in kW with its own sign. `DeviceEstimate` writes it, and its parts read it. */
export class Observation {
  /** Its last reading, with the noise smoothed, and what is left of that noise. */
  power = -0;
  noise = -0;
  /** Whether that reading can be held against the commands: it has just come, and is no stale register. */
  isNews = false;
  command = -0;
  /** The least and the greatest command that may still be on its way to the device. */
  commandLow = -0;
  commandHigh = -0;
}
