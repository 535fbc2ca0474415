import mqtt from 'mqtt';
import { expect, onTestFinished } from 'vitest';
import { statusView } from '../../src/cli/view/status-view.ts';
import { startBroker } from '../../src/hal/links/mqtt/embedded-broker.ts';
import { parseFleet, runAgent } from '../../src/index.ts';
import { modelOf } from '../../src/model/fleet/handle.ts';
import { statusOf } from '../../src/node/mesh/messages/status.ts';
import { Operator } from '../../src/operator/operator.ts';

/** Runs the site's one agent on a broker of its own. `retained` is published before it starts. */
export async function running(site, options = {}, retained = {}) {
  const broker = await startBroker();
  const client = await mqtt.connectAsync(broker.url);
  for (const [topic, text] of Object.entries(retained))
    await client.publishAsync(topic, text, { retain: true, qos: 1 });
  const fleet = parseFleet(JSON.stringify({ ...site, network: { mqtt: broker.url } }));
  const agent = await runAgent(fleet, { agent: 'box', insecure: true, ...options });
  onTestFinished(async () => {
    await agent.stop();
    await client.endAsync(true);
    await broker.close();
  });
  const model = modelOf(fleet);
  const status = () =>
    Operator.visit(model, { insecure: true }, async (operator) => statusOf(model, await operator.survey(), []));
  /** Repeats a message until the status shows that it has come. */
  const say = (topic, text, expected) =>
    expect.poll(() => client.publishAsync(topic, text).then(status)).toMatchObject(expected);
  return { agent, status, say, view: async () => statusView(model, await status()) };
}
