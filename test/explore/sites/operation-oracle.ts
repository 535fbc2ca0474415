// Judges the phase in which installers work on a site. docs/development.md states these allowances.
import { AGENT_STATES } from '../../../src/model/scenario/schema.ts';
import { Oracle } from './oracle.ts';

export class OperationOracle extends Oracle {
  breach() {
    return this.twoGroups() ?? super.breach(this.world.phases.length - 1);
  }

  /** The excuse of each step lasts until the work is done. */
  restoredBy(time) {
    const steps = this.events.filter(({ isOperation, kind }) => isOperation && kind !== 'set');
    return super.restoredBy(time >= steps[0].at && this.world.isRevision ? Math.max(time, steps.at(-1).at) : time);
  }

  /** Any device may go towards zero, or to its fallback. None may add to a row on any other ground. */
  pushOf(event, row, side) {
    if (!event.isOperation || event.kind === 'set') return super.pushOf(event, row, side);
    const isRunning = ({ isOperation, kind, at }) =>
      isOperation && kind !== 'set' && at <= event.at && this.restoredBy(at) >= this.restoredBy(event.at);
    if (this.events.find(isRunning) !== event) return 0;
    return this.world.devices.reduce((total, { name, kind, rating, fallback }) => {
      const weight = side * (row.weights[name] ?? 0);
      return total + Math.abs(weight) * (weight < 0 || kind === 'battery' ? rating : fallback);
    }, 0);
  }

  /** Boards with the old file and boards with the new one never dispatch devices at the same time. */
  twoGroups() {
    const { world, trace } = this;
    if (!world.isRevision) return undefined;
    const { from, events } = world.phases.at(-1);
    const boards = [...new Set(world.devices.map(({ agent }) => agent))].map((id) => ({
      states: trace[`${id}.state`],
      renewedAt: events.find((one) => one.isOperation && one.kind === 'restart' && one.name === id)?.at,
    }));
    for (let row = 10 * from; row < boards[0].states.length; row++) {
      const dispatching = boards.filter(({ states }) => AGENT_STATES[states[row]] === 'dispatching');
      if (new Set(dispatching.map(({ renewedAt }) => row / 10 >= renewedAt)).size > 1)
        return { text: `Two groups: at ${row / 10} s boards dispatch under both files.` };
    }
    return undefined;
  }
}
