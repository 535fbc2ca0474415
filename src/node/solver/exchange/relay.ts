import type { Graph } from '../../../model/graph.ts';

/** An agent wants a value that another owns. `hub` is linked to both, or is one of them. */
export interface Need {
  readonly reader: number;
  readonly owner: number;
  readonly hub: number;
  readonly item: number;
}

/** For each hop, and each neighbour in order: the slots to send, and the slots to fill. */
export type RelaySetup = readonly (readonly {
  readonly sent: readonly number[];
  readonly taken: readonly number[];
}[])[];

/** Routes values over one link, or over two through their hub. `slotOf` gives an agent's slot for an item. */
export function setUpRelay(
  graph: Graph,
  needs: Iterable<Need>,
  slotOf: (agent: number, item: number) => number,
): RelaySetup[] {
  const setups = graph.map((neighbours) =>
    [0, 1].map(() => neighbours.map(() => ({ sent: [] as number[], taken: [] as number[] }))),
  );
  const routed = new Set<string>();
  let hops = 0;
  const route = (hop: number, from: number, to: number, item: number): void => {
    if (routed.has(`${to} ${item}`)) return;
    routed.add(`${to} ${item}`);
    setups[from][hop][graph[from].indexOf(to)].sent.push(slotOf(from, item));
    setups[to][hop][graph[to].indexOf(from)].taken.push(slotOf(to, item));
    hops = Math.max(hops, hop + 1);
  };
  for (const { reader, owner, hub, item } of needs) {
    if (reader === owner) continue;
    const direct = graph[reader].includes(owner);
    route(0, owner, direct ? reader : hub, item);
    if (!direct) route(1, hub, reader, item);
  }
  return setups.map((setup) => setup.slice(0, hops));
}

/** Copies the slots of some vectors to and from the neighbours' payloads. */
export class Relay {
  constructor(
    private readonly setup: RelaySetup,
    private readonly vectors: readonly Float64Array[],
  ) {}

  get hops(): number {
    return this.setup.length;
  }

  doubles(hop: number, lane: number, way: 'sent' | 'taken'): number {
    return this.vectors.length * (this.setup[hop]?.[lane][way].length ?? 0);
  }

  pack(hop: number, lane: number, payload: Float64Array, start: number): void {
    if (hop >= this.setup.length) return;
    const { sent } = this.setup[hop][lane];
    for (let v = 0, at = start; v < this.vectors.length; v++) {
      for (let i = 0; i < sent.length; i++) payload[at++] = this.vectors[v][sent[i]];
    }
  }

  unpack(hop: number, lane: number, payload: Float64Array, start: number): void {
    if (hop >= this.setup.length) return;
    const { taken } = this.setup[hop][lane];
    for (let v = 0, at = start; v < this.vectors.length; v++) {
      for (let i = 0; i < taken.length; i++) this.vectors[v][taken[i]] = payload[at++];
    }
  }
}
