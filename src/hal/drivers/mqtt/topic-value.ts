export interface Subscription {
  readonly topic: string;
  /** Into a JSON payload: `a.b[0].c`, or a list of keys. */
  readonly path?: string | readonly (string | number)[];
}

/** The part of a broker that equipment needs. */
export interface Messages {
  /** Why it cannot be reached, or undefined if it can. */
  readonly trouble: string | undefined;
  subscribe(topic: string, listener: (payload: Uint8Array) => void): void;
  publish(topic: string, payload: Uint8Array): void;
}

const MOST_PAYLOAD_BYTES = 256 * 1024;
const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** The newest value on a topic. A retained message never gets here, since its age is unknown. */
export class TopicValue {
  /** When it came, on the monotonic clock. */
  receivedAt = Number.NEGATIVE_INFINITY;
  private value = '';
  /** Why the last message was of no use. */
  private flaw: string | undefined;
  private readonly keys: readonly string[];

  constructor(
    private readonly messages: Messages,
    private readonly subscription: Subscription,
    private readonly maxAgeMs: number,
  ) {
    const { topic, path = [] } = subscription;
    this.keys =
      typeof path === 'string'
        ? path
            .replace(/^\$/, '')
            .split(/[.[\]]/)
            .filter(Boolean)
        : path.map(String);
    messages.subscribe(topic, (payload) => this.take(payload));
  }

  get ageMs(): number {
    return performance.now() - this.receivedAt;
  }

  /** Throws the cause if there is no fresh value. */
  text(): string {
    if (this.ageMs <= this.maxAgeMs) return this.value;
    const { topic } = this.subscription;
    if (this.messages.trouble !== undefined) throw new Error(this.messages.trouble);
    if (this.flaw !== undefined) throw new Error(`The message on "${topic}" ${this.flaw}.`);
    if (Number.isFinite(this.ageMs))
      throw new Error(`Nothing has come on "${topic}" for over ${this.maxAgeMs / 1000} s.`);
    throw new Error(`Nothing has come on "${topic}" yet. A retained message does not count.`);
  }

  number(): number {
    const text = this.text();
    if (DECIMAL.test(text) && Number.isFinite(Number(text))) return Number(text);
    throw new Error(`"${this.subscription.topic}" says ${JSON.stringify(text.slice(0, 40))}, which is no number.`);
  }

  /** A message without the path leaves the last value to age, since some devices send only what has changed. */
  private take(payload: Uint8Array): void {
    this.flaw = payload.length > MOST_PAYLOAD_BYTES ? 'is too long' : undefined;
    if (this.flaw !== undefined) return;
    const text = new TextDecoder().decode(payload).trim();
    let value: unknown = this.keys.length === 0 ? text.replace(/^"(.*)"$/, '$1') : parseJson(text);
    for (const key of this.keys)
      value =
        typeof value === 'object' && value !== null && Object.hasOwn(value, key) ? Reflect.get(value, key) : undefined;
    if (value === undefined || (typeof value === 'object' && value !== null)) {
      this.flaw = `is no JSON with a value at ${this.keys.join('.')}`;
      return;
    }
    this.value = String(value).trim();
    this.receivedAt = performance.now();
  }
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
