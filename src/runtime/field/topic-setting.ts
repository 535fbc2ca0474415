import { causeOf } from '../../hal/drivers/errors.ts';
import { type Messages, TopicValue } from '../../hal/drivers/mqtt/topic-value.ts';
import type { SettingTopic } from '../../model/driver/setting-topics.ts';
import type { FleetModel } from '../../model/fleet/fleet.ts';
import { NONE } from '../../model/site/circuit-settings.ts';
import type { Parameters } from '../../node/mesh/parameters/parameters.ts';

/** Passes the messages on one topic to the fleet, as a circuit's setting. They grow old even if this agent dies. */
export class TopicSetting {
  fault: string | undefined;
  private readonly value: TopicValue;
  private takenAt = Number.NEGATIVE_INFINITY;

  /** `parameter` is the setting's index in the fleet. */
  constructor(
    private readonly fleet: FleetModel,
    private readonly parameter: number,
    private readonly topic: SettingTopic,
    messages: Messages,
  ) {
    this.value = new TopicValue(messages, topic, topic.maxAge);
  }

  get name(): string {
    return this.fleet.parameters[this.parameter].name;
  }

  /** Offers the newest message, if it has not been offered yet. */
  update(parameters: Parameters): void {
    const { parameter, topic, value } = this;
    try {
      const wanted = Math.min(topic.max ?? NONE, this.wanted());
      this.fault = undefined;
      if (value.receivedAt === this.takenAt) return;
      this.takenAt = value.receivedAt;
      const ticks = Math.max(1, Math.ceil((topic.maxAge - value.ageMs) / this.fleet.tickMs));
      parameters.offerFromTopic(parameter, wanted, ticks, topic.max !== undefined);
    } catch (error) {
      this.fault = causeOf(error);
    }
  }

  private wanted(): number {
    const { setting, factor, topic } = this.topic;
    if (!setting.endsWith('Price') && this.value.text().toLowerCase() === 'none') return NONE;
    const wanted = factor * this.value.number();
    if (!(Math.abs(wanted) < 1e9) || (setting.endsWith('Limit') && wanted < 0))
      throw new Error(`"${topic}" asks for ${wanted}, which ${setting} cannot be.`);
    return wanted;
  }
}
