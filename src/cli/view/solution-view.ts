import type { FleetModel } from '../../model/fleet/fleet.ts';
import { formatNumber } from '../../model/format.ts';
import { describeMiss, describeStop } from '../../node/mesh/messages/wording.ts';
import type { Solution } from '../../sim/solution.ts';
import { formatTable } from './format.ts';

export function solutionView(fleet: FleetModel, solution: Solution): string {
  const { status, cost, x, prices, shortfalls, steps, ticks, frames, maxFrameBytes } = solution;
  const bound = (value: number): string => (Number.isFinite(value) ? formatNumber(value) : '');
  const variables = fleet.variables.map(({ name, agent, min, max, scale }) => [
    fleet.agents[agent].id,
    name,
    formatNumber(x[name], scale),
    bound(min),
    bound(max),
  ]);
  const constraints = fleet.constraints.map(({ name, scale }) => [
    name,
    formatNumber(prices[name], Math.abs(cost) / scale),
  ]);
  return [
    formatTable(['agent', 'variable', '>value', '>min', '>max'], variables),
    ...(constraints.length > 0 ? [formatTable(['constraint', '>price'], constraints)] : []),
    [
      `${fleet.name}: ${status}, cost ${formatNumber(cost, 0, 8)}`,
      ...Object.entries(shortfalls).map(([name, amount]) => describeMiss(name, amount)),
      ...(status === 'infeasible'
        ? ['The values above are the nearest dispatch. Its prices may be penalties, not costs.']
        : []),
      ...(status === 'stopped' ? [`${describeStop(solution.reason)} The values above are no dispatch.`] : []),
      `${steps} steps, ${ticks} ticks, ${frames} frames${frames > 0 ? ` of at most ${maxFrameBytes} bytes` : ''}`,
    ].join('\n'),
  ].join('\n\n');
}
