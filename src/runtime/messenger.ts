import type { AgentReport, MessageCodec, Request } from '../node/mesh/messages/codec.ts';

/** A way that messages come and go: the brokers, a link to a neighbour, or a control connection. */
export interface Outlet {
  send(message: Uint8Array): void;
}

/** A request that comes again within this time has come by another way. An operator repeats it less often. */
const ECHO_MS = 150;
const MOST_REMEMBERED = 64;

interface Origin {
  readonly from: Outlet;
  readonly at: number;
  /** The agents whose reports have gone back there. */
  readonly answered: Set<string>;
}

/** Answers operators, passes their requests on, and sends the reports back the way that the request came. */
export class Messenger {
  /** Where a request must go next, given where it came from. */
  onward: (from: Outlet) => readonly Outlet[] = () => [];
  private readonly origins = new Map<string, Origin>();

  constructor(
    private readonly codec: MessageCodec,
    private readonly answer: (request: Request) => Promise<AgentReport>,
    private readonly onUnsigned: () => void,
  ) {}

  hear(message: Uint8Array, from: Outlet): void {
    const request = this.codec.decodeRequest(message);
    const report = request ? undefined : this.codec.decodeReport(message);
    if (request) this.pass(request, message, from);
    else if (report) this.passBack(report, message, from);
    else this.onUnsigned();
  }

  private pass(request: Request, message: Uint8Array, from: Outlet): void {
    const { origins } = this;
    const known = origins.get(request.nonce);
    const at = performance.now();
    // On a ring of slow lines an echo can come late, but it comes by another way than the first did.
    if (known && (known.from !== from || at - known.at < ECHO_MS)) return;
    origins.set(request.nonce, { from, at, answered: new Set() });
    if (origins.size > MOST_REMEMBERED) origins.delete(origins.keys().next().value as string);
    for (const outlet of this.onward(from)) outlet.send(message);
    void this.answer(request).then((report) => from.send(this.codec.encodeReport(report)));
  }

  /** Once for each asking, so that no report can circle. */
  private passBack({ nonce, agent, boot }: AgentReport, message: Uint8Array, from: Outlet): void {
    const origin = this.origins.get(nonce);
    const sender = `${boot} ${agent}`;
    if (!origin || origin.from === from || origin.answered.has(sender)) return;
    origin.answered.add(sender);
    origin.from.send(message);
  }
}
