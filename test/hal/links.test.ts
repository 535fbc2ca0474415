import { startBroker } from '../../src/hal/links/mqtt/embedded-broker.ts';
import { SimulatedNetwork } from '../../src/sim/network.ts';
import { Random } from '../../src/sim/random.ts';
import { linkContract, mqttLine, serialLine } from '../support/link-contract.ts';
import { memoryCable } from '../support/memory-cable.ts';
import { freePort } from '../support/processes.ts';

linkContract('the simulated', () => {
  const network = new SimulatedNetwork([[1], [0, 2], [1]], new Random(1), 0);
  const lose = (share) => () => {
    network.impairments.loss = share;
  };
  return {
    links: [0, 1, 2].map((agent) => network.linkOf(agent)),
    pump: () => network.advance(),
    cut: lose(1),
    mend: lose(0),
  };
});

linkContract('the embedded MQTT', async () => mqttLine(await freePort(), startBroker));

linkContract('the serial', () => serialLine([memoryCable(), memoryCable()]));
