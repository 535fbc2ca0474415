// A site at rest, as a linear program for HiGHS. It shares nothing with the agents' problem.
import loadHighs from 'highs';

const highs = await loadHighs();
/** Per kW. Limits come before everything. */
const EXCESS = 1e5;
const FAR = 1e5;

/**
 * `rows` are { name, weights, load, least, most, target, targetPrice, importPrice, exportPrice }, and `ranges` and `costs` are by
 * device. So are `losses`: what each kW of a battery's charging costs on top. Returns each device's power, the cost, the kW by which the rows cannot be kept, and the `other` side's optimum.
 */
export function optimumOf(rows, ranges, costs, losses) {
  // Where export pays more than import costs, the cost is the lesser of those at either price alone.
  const [{ importPrice, exportPrice, target }, ...rest] = rows;
  const prices = exportPrice > importPrice && target === undefined ? [importPrice, exportPrice] : [];
  const sides = prices.map((price) => [{ ...rows[0], importPrice: price, exportPrice: price }, ...rest]);
  const [best, other] = (sides.length > 0 ? sides : [rows])
    .map((one) => solved(one, ranges, costs, losses))
    .sort((a, b) => a.cost - b.cost);
  return { ...best, other };
}

function solved(rows, ranges, costs, losses) {
  const terms = (pairs) =>
    pairs.map(([name, weight]) => `${weight < 0 ? '-' : '+'} ${Math.abs(weight)} ${name}`).join(' ');
  const objective = Object.entries(costs);
  const constraints = rows.flatMap(
    ({ name, weights, load, least, most, target, targetPrice, importPrice = 0, exportPrice = 0 }) => {
      const flow = terms(Object.entries(weights));
      const [above, below] = target === undefined ? [importPrice, -exportPrice] : [targetPrice, targetPrice];
      objective.push([`${name}_above`, above], [`${name}_below`, below], [`${name}_excess`, EXCESS]);
      return [
        `${flow} - ${name}_above + ${name}_below = ${(target ?? 0) - load}`,
        `${flow} - ${name}_excess <= ${Math.min(FAR, most) - load}`,
        `${flow} + ${name}_excess >= ${Math.max(-FAR, least) - load}`,
      ];
    },
  );
  for (const [name, loss] of Object.entries(losses)) {
    objective.push([`${name}_charging`, loss]);
    constraints.push(`${name} + ${name}_charging >= 0`);
  }
  const bounds = Object.entries(ranges).map(
    ([name, [least, most]]) => `${least.toFixed(6)} <= ${name} <= ${most.toFixed(6)}`,
  );
  const program = ['Minimize', terms(objective), 'Subject To', ...constraints, 'Bounds', ...bounds, 'End'].join('\n');
  const { Status, Columns, ObjectiveValue } = highs.solve(program);
  if (Status !== 'Optimal') throw new Error(`HiGHS says ${Status} of\n${program}`);
  return {
    powers: Object.fromEntries(Object.keys(ranges).map((name) => [name, Columns[name].Primal])),
    cost: ObjectiveValue,
    excess: rows.reduce((sum, { name }) => sum + Columns[`${name}_excess`].Primal, 0),
  };
}
