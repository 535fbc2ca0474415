import type { Link } from '../../../hal/ports/link.ts';
import { type Channel, NOTHING_DUE } from './channel.ts';
import { ACCEPTED, DROP_REASONS, Drop, FrameReader, FrameTemplate, Kind, STAMPS, Stamp, Standing } from './frame.ts';
import type { Mac } from './mac.ts';

export const ChannelId = {
  sweep: 0,
  parameters: 1,
  exchange: 2,
  rollCall: 3,
  presence: 4,
  gossip: 5,
  census: 6,
  whatIf: 7,
  carCensus: 8,
  deviceSettings: 9,
  curves: 10,
} as const;

/** Room for a greeting and a state from each channel, from a peer whose clock gave it two ticks to our one. */
const FRAMES_PER_CHANNEL = 4;

export interface Endpoint {
  readonly identity: Uint8Array;
  readonly agent: number;
  /** A positive whole number, drawn afresh at each start. */
  readonly boot: number;
  readonly mac: Mac;
  /** Takes the frames of other revisions of the fleet, and says what to tell those. */
  readonly strangers?: { readonly standing: number; hear(frame: FrameReader): void };
}

/** The channels of one view. They name their peers by member index, and talk only to agents with the same view. */
export interface ChannelGroup {
  readonly channels: readonly Channel[];
  readonly view: number;
  readonly members: readonly number[];
  readonly boot: number;
}

interface Route {
  readonly channel: Channel;
  readonly peer: number;
  /** 0 for a channel that outlasts views. */
  readonly view: number;
  readonly stamps: Float64Array;
  readonly sent: FrameTemplate;
  readonly expected: FrameTemplate;
}

/** Moves the values of an agent's channels to and from its link, as signed frames. */
export class Transceiver {
  /** Frames dropped, indexed like DROP_REASONS. */
  readonly drops = new Float64Array(DROP_REASONS.length);
  /** Whether the last `send` left every channel idle. */
  isIdle = false;
  private readonly templates = new Map<number, FrameTemplate>();
  private readonly bare: FrameTemplate;
  private readonly lasting: readonly Route[];
  private routes: readonly Route[] = [];
  private routeOf = new Map<number, Route>();
  private reader: FrameReader;
  private mostFramesPerTick = 0;

  constructor(
    private readonly endpoint: Endpoint,
    channels: readonly Channel[],
    private readonly link: Link,
  ) {
    this.bare = this.templateFor(0);
    this.reader = new FrameReader(0, endpoint.identity, endpoint.mac);
    this.lasting = this.routesOf({ channels, view: 0, members: [], boot: endpoint.boot });
    this.use(this.lasting);
  }

  /** Replaces the channels of the last view. */
  join(group: ChannelGroup): void {
    this.use([...this.lasting, ...this.routesOf(group)]);
  }

  /** The length of each kind of state that goes to this neighbour. */
  frameBytesTo(peer: number): number[] {
    return this.routes.flatMap((route) => (route.peer === peer ? route.sent.bytes.length : []));
  }

  /** Returns whether any frame came. */
  receive(): boolean {
    for (let count = 0; count < this.mostFramesPerTick; count++) {
      const length = this.link.receive(this.reader.bytes);
      if (length === 0) return count > 0;
      const reason = this.deliver(length);
      if (reason !== ACCEPTED) this.drops[reason]++;
    }
    return true;
  }

  send(): void {
    this.isIdle = true;
    for (let i = 0; i < this.routes.length; i++) {
      const route = this.routes[i];
      if (!route.channel.isBusy) continue;
      if (route.channel.nextGreeting(route.stamps)) this.transmit(this.bare, Kind.greeting, route);
      const kind = route.channel.nextFrame(route.stamps);
      if (kind !== NOTHING_DUE) this.transmit(kind >= Kind.state ? route.sent : this.bare, kind, route);
      this.isIdle &&= !route.channel.isBusy;
    }
  }

  private routesOf({ channels, view, members, boot }: ChannelGroup): Route[] {
    const stamps = new Float64Array(STAMPS);
    stamps[Stamp.boot] = boot;
    return channels.map((channel) => ({
      channel,
      peer: members[channel.peer] ?? channel.peer,
      view,
      stamps,
      sent: this.templateFor(channel.outgoing.length),
      expected: this.templateFor(channel.incoming.length),
    }));
  }

  private templateFor(doubles: number): FrameTemplate {
    const template =
      this.templates.get(doubles) ?? new FrameTemplate(this.endpoint.identity, this.endpoint.agent, doubles);
    this.templates.set(doubles, template);
    return template;
  }

  /** The buffers only grow, so that most changes of view leave the link's mailboxes as they are. */
  private use(routes: readonly Route[]): void {
    this.routes = routes;
    this.routeOf = new Map(routes.map((route) => [routeKey(route.peer, route.channel.id), route]));
    const frameBytes = Math.max(...[...this.templates.values()].map(({ bytes }) => bytes.length));
    if (frameBytes <= this.reader.bytes.length && FRAMES_PER_CHANNEL * routes.length <= this.mostFramesPerTick) return;
    this.reader = new FrameReader(frameBytes, this.endpoint.identity, this.endpoint.mac);
    this.mostFramesPerTick = Math.max(this.mostFramesPerTick, FRAMES_PER_CHANNEL * routes.length);
    this.link.reserve(this.mostFramesPerTick, frameBytes);
  }

  private deliver(length: number): number {
    const { reader } = this;
    const reason = reader.open(length);
    if (reason === Drop.revision) this.endpoint.strangers?.hear(reader);
    if (reason !== ACCEPTED) return reason;
    const route = this.routeOf.get(routeKey(reader.from, reader.channel));
    if (reader.to !== this.endpoint.agent) return Drop.stray;
    if (reader.view !== (route === undefined ? 0 : route.view)) return Drop.view;
    if (route === undefined) return Drop.stray;
    const { channel, expected } = route;
    const sound =
      reader.kind >= Kind.state ? reader.readAs(expected, channel.incoming.length) : reader.readAs(this.bare, 0);
    if (!sound) return Drop.malformed;
    return channel.accept(reader, route.stamps) ? ACCEPTED : Drop.stale;
  }

  private transmit(frame: FrameTemplate, kind: number, { channel, peer, view, stamps }: Route): void {
    frame.address(kind, peer, channel.id, view, this.endpoint.strangers?.standing ?? Standing.idle);
    frame.write(stamps, channel.outgoing, this.endpoint.mac);
    this.link.send(peer, frame.bytes, 2 * channel.id + (kind === Kind.greeting ? 1 : 0));
  }
}

function routeKey(peer: number, channel: number): number {
  return 256 * peer + channel;
}
