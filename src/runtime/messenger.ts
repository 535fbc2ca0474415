import type { AgentReport, MessageCodec, Request } from '../node/mesh/messages/codec.ts';

/** A way that messages come and go: the brokers, a serial line, or a control connection. */
export interface Outlet {
  send(message: Uint8Array): void;
}

/** A request that comes again within this time has come by another way. An operator repeats it less often. */
const ECHO_MS = 150;
const MOST_REMEMBERED = 64;

/** Answers operators, and passes their requests down the serial lines and the reports back the way that they came. */
export class Messenger {
  readonly lines: Outlet[] = [];
  private readonly origins = new Map<string, { readonly from: Outlet; readonly at: number }>();

  constructor(
    private readonly codec: MessageCodec,
    private readonly answer: (request: Request) => Promise<AgentReport>,
    private readonly onRefused: () => void,
  ) {}

  hear(message: Uint8Array, from: Outlet): void {
    const request = this.codec.decodeRequest(message);
    const report = request ? undefined : this.codec.decodeReport(message);
    if (request) this.pass(request, message, from);
    else if (!report) this.onRefused();
    else if (this.origins.get(report.nonce)?.from !== from) this.origins.get(report.nonce)?.from.send(message);
  }

  private pass(request: Request, message: Uint8Array, from: Outlet): void {
    const { origins } = this;
    const known = origins.get(request.nonce);
    const at = performance.now();
    // On a ring of slow lines an echo can come late, but it comes by another way than the first did.
    if (known && (known.from !== from || at - known.at < ECHO_MS)) return;
    origins.set(request.nonce, { from, at });
    if (origins.size > MOST_REMEMBERED) origins.delete(origins.keys().next().value as string);
    for (const line of this.lines) if (line !== from) line.send(message);
    void this.answer(request).then((report) => from.send(this.codec.encodeReport(report)));
  }
}
