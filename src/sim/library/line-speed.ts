import { BufferedLink } from '../../hal/links/buffered-link.ts';
import { framedLength, MOST_PACKET_BYTES } from '../../hal/links/serial/framing.ts';
import { BITS_PER_BYTE } from '../../hal/links/serial/serial-line.ts';
import type { FleetModel } from '../../model/fleet/fleet.ts';
import { Agent } from '../../node/agent.ts';
import { ViewBuilder } from '../../node/mesh/membership/views.ts';
import { Mac } from '../../node/mesh/wire/mac.ts';

const USUAL_BAUDS = [9600, 19_200, 38_400, 57_600, 115_200, 230_400, 460_800, 921_600];
/** A lease must outlast three roll calls, each down and up the tree. */
const CROSSINGS_PER_LEVEL = 6;

/** Warns of each serial line on which a frame could wait so long that the link times out, or leases lapse. */
export function slowLines(fleet: FleetModel): string[] {
  if (fleet.lines.length === 0) return [];
  const viewBuilder = new ViewBuilder(fleet);
  const { timeoutTicks, leaseTicks } = viewBuilder.timing;
  const allowedMs = fleet.tickMs * Math.min(timeoutTicks / 3, leaseTicks / (CROSSINGS_PER_LEVEL * viewBuilder.height));
  const board = { link: new BufferedLink(), devices: { write(): void {} }, mac: new Mac(new Uint8Array(0)), boot: 1 };
  return fleet.lines.flatMap(({ ends: [a, b], baud, line }) => {
    const sizes = [
      new Agent(viewBuilder, a.agent, board).wire.frameBytesTo(b.agent),
      new Agent(viewBuilder, b.agent, board).wire.frameBytesTo(a.agent),
    ].flat();
    const largest = Math.max(...sizes);
    // A roll call may have to wait behind the largest frame.
    const bits = BITS_PER_BYTE * (framedLength(largest) + framedLength(Math.min(...sizes)));
    const needed = Math.ceil((1000 * bits) / allowedMs);
    const where = `${fleet.file}:${line}: The line between "${fleet.agents[a.agent].id}" and "${fleet.agents[b.agent].id}"`;
    if (largest >= MOST_PACKET_BYTES) return `${where} cannot carry its frames of ${largest} bytes. Use MQTT there.`;
    if (baud >= needed) return [];
    const advice = USUAL_BAUDS.find((usual) => usual >= needed) ?? needed;
    return `${where} is too slow for its frames of ${largest} bytes. Use ${advice} baud, or lengthen timing.timeout and timing.lease.`;
  });
}
