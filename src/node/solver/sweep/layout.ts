import type { Tree } from '../../../model/graph.ts';

export interface Branch {
  readonly peer: number;
  /** Where each of the child's open rows is in the parent's front. */
  readonly positions: readonly number[];
}

/** One agent's place in a sweep. */
export interface SweepLayout {
  /** -1 at the root. */
  readonly parent: number;
  readonly children: readonly Branch[];
  /** The rows of its front, in order of elimination. */
  readonly rows: readonly number[];
  /** How many of them it owns: all their members are in its subtree. The rest are open, and go to the parent. */
  readonly owned: number;
}

export interface SweepSetup extends SweepLayout {
  /** The parameters that this agent's subtree uses, and then those of each child's subtree. */
  readonly parameters: readonly number[];
  readonly childParameters: readonly (readonly number[])[];
}

/** Routes each row from its members to their lowest common ancestor. */
export function layOut(tree: Tree, membersOfRows: readonly (readonly number[])[]): SweepLayout[] {
  const { parent, depth } = tree;
  const lists = (): number[][] => Array.from(parent, () => []);
  const [alone, shared, open, children] = [lists(), lists(), lists(), lists()];
  membersOfRows.forEach((members, row) => {
    const owner = members.reduce((a, b) => {
      while (a !== b) [a, b] = depth[a] > depth[b] ? [parent[a], b] : [a, parent[b]];
      return a;
    });
    // Rows of one agent go first, which causes the least fill.
    (members.length === 1 ? alone : shared)[owner].push(row);
    for (const member of members) {
      for (let agent = member; agent !== owner && open[agent].at(-1) !== row; agent = parent[agent])
        open[agent].push(row);
    }
  });
  parent.forEach((above, agent) => {
    if (above >= 0) children[above].push(agent);
  });
  return children.map((below, agent) => {
    const rows = [...alone[agent], ...shared[agent], ...open[agent]];
    const positionOf = new Map(rows.map((row, position) => [row, position]));
    return {
      parent: parent[agent],
      children: below.map((peer) => ({ peer, positions: open[peer].map((row) => positionOf.get(row) as number) })),
      rows,
      owned: rows.length - open[agent].length,
    };
  });
}

/** Routes each parameter from the root to the agents that use it. */
export function withParameters(layouts: readonly SweepLayout[], used: readonly (readonly number[])[]): SweepSetup[] {
  const below = layouts.map(() => new Set<number>());
  used.forEach((parameters, user) => {
    for (const parameter of parameters) {
      for (let agent = user; agent >= 0 && !below[agent].has(parameter); agent = layouts[agent].parent)
        below[agent].add(parameter);
    }
  });
  const lists = below.map((set) => [...set].sort((a, b) => a - b));
  return layouts.map((layout, agent) => ({
    ...layout,
    parameters: lists[agent],
    childParameters: layout.children.map(({ peer }) => lists[peer]),
  }));
}
