import type { DeviceReading, Driver } from '../../ports/driver.ts';
import { towardsZero } from '../counts.ts';
import { signedCurrents } from '../currents.ts';
import { Unsent } from '../errors.ts';
import { type Messages, type Subscription, TopicValue } from './topic-value.ts';

/** One count stands for `factor`: kW, A, or % of charge. */
export interface TopicMap {
  /** Their sum is the power. */
  readonly power: readonly (Subscription & { readonly factor: number })[];
  readonly currents?: readonly (Subscription & { readonly factor: number })[];
  readonly soc?: Subscription & { readonly factor: number; readonly maxAge: number };
  readonly connected?: Subscription & { readonly is: readonly string[]; readonly maxAge: number };
  readonly setpoint?: {
    readonly topic: string;
    readonly factor: number;
    readonly decimals: number;
    readonly payload: string;
  };
}

/** Equipment that publishes its readings on MQTT, and takes its setpoint there. */
export class TopicDriver implements Driver {
  private readonly powers: readonly TopicValue[];
  private readonly currents: readonly TopicValue[];
  private readonly soc: TopicValue | undefined;
  private readonly connected: TopicValue | undefined;

  constructor(
    private readonly messages: Messages,
    private readonly map: TopicMap,
    maxAgeMs: number,
  ) {
    this.powers = map.power.map((subscription) => new TopicValue(messages, subscription, maxAgeMs));
    this.currents = (map.currents ?? []).map((subscription) => new TopicValue(messages, subscription, maxAgeMs));
    this.soc = map.soc && new TopicValue(messages, map.soc, map.soc.maxAge);
    this.connected = map.connected && new TopicValue(messages, map.connected, map.connected.maxAge);
  }

  async read(): Promise<DeviceReading> {
    const { power, currents, soc, connected, setpoint } = this.map;
    const plug = this.connected?.text().toLowerCase();
    const powers = power.map(({ factor }, k) => factor * this.powers[k].number());
    const amperes = currents?.map(({ factor }, k) => factor * this.currents[k].number());
    return {
      power: powers.reduce((sum, one) => sum + one, 0),
      ...(amperes && { currents: signedCurrents(amperes, powers, setpoint === undefined) }),
      ageMs: Math.max(...[...this.powers, ...this.currents].map(({ ageMs }) => ageMs)),
      ...(soc && this.soc && { soc: soc.factor * this.soc.number() }),
      ...(connected && { connected: connected.is.some((word) => word.toLowerCase() === plug) }),
    };
  }

  /** Never retained, so that a device that restarts is not handed an old setpoint. */
  async write(power: number): Promise<void> {
    const { messages, map } = this;
    if (!map.setpoint) throw new Error('The driver has no setpoint topic.');
    if (messages.trouble !== undefined) throw new Unsent(messages.trouble);
    const { topic, factor, decimals, payload } = map.setpoint;
    const value = (towardsZero((power / factor) * 10 ** decimals) / 10 ** decimals).toFixed(decimals);
    messages.publish(topic, Buffer.from(payload.replaceAll('{value}', value.replace(/\.0+$|(\.\d*[1-9])0+$/, '$1'))));
  }
}
