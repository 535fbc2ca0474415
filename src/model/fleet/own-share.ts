import { type FleetModel, hubsOf } from './fleet.ts';
import { equipmentIn, type Mapping, mappingsIn, rewriteFleet } from './rewrite.ts';

/**
 * The fleet file as one board needs it: without the costs, drivers and topics of the other agents. It has the same
 * revision as the whole. `change` gets the copy, and each driver, topic or login block that is left in it.
 */
export function ownShare(
  text: string,
  model: FleetModel,
  agent: number,
  change: (fleet: Mapping, ownBlocks: Mapping[]) => void = () => {},
): string {
  const { id } = model.agents[agent];
  return rewriteFleet(text, model.file, (fleet) => {
    const ownBlocks: Mapping[] = [];
    for (const [other, keys] of mappingsIn(fleet, 'agents')) {
      if (other === id) continue;
      keys.delete('cost');
      const corners = cornersOf(model, other);
      if (corners) keys.set('cost', corners);
    }
    for (const { agents, keys } of equipmentIn(fleet)) {
      if (agents.includes(id) && keys.has('driver')) ownBlocks.push(keys.get('driver') as Mapping);
      if (!agents.includes(id)) for (const key of ['cost', 'driver']) keys.delete(key);
    }
    for (const [, circuit] of mappingsIn(fleet, 'circuits')) {
      for (const [setting, topic] of mappingsIn(circuit, 'topics')) {
        if (String(topic.get('agent')).normalize() === id) ownBlocks.push(topic);
        else (circuit.get('topics') as Mapping).delete(setting);
      }
    }
    const network = fleet.get('network');
    if (model.hostedBrokers.some((hosted) => hosted.agent === agent))
      ownBlocks.push(...mappingsIn(network as Mapping, 'logins').map(([, login]) => login));
    else if (network instanceof Map) network.delete('logins');
    if (model.site) fleet.set('costScale', model.site.costScale);
    change(fleet, ownBlocks);
  });
}

/** A term that mixes agents carries each segment of a pwl cost in frames. So its corners stay, with made-up values. */
function cornersOf(model: FleetModel, id: string): string {
  const curves = model.agents.find((agent) => agent.id === id)?.curves ?? [];
  if (curves.length === 0 || hubsOf(model).length === 0) return '';
  const written = curves.map(({ variable, points }) => {
    const [[origin]] = points;
    return `pwl(${model.variables[variable].name}, ${points.map(([x]) => `${x}, ${(x - origin) ** 2}`).join(', ')})`;
  });
  return written.join(' + ');
}
