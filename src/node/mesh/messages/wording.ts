// The sentences that an agent's log and an operator's status share.
import type { FleetModel } from '../../../model/fleet/fleet.ts';
import { formatNumber } from '../../../model/format.ts';
import { NONE } from '../../../model/site/circuit-settings.ts';
import { describeValue, isDeviceSetting, isLimit } from '../../../model/site/settings.ts';
import { Misfit } from '../../control/known/meter-currents.ts';
import { Trust } from '../../control/protocol.ts';
import type { StopReason } from '../../solver/solver.ts';

const STOP_EXPLANATIONS: Readonly<Record<StopReason, string>> = {
  steps: 'The steps asked for were taken.',
  stalled:
    'The method stopped gaining. If the problem is not convex, give its variables other starts or tighter ranges.',
  unbounded: 'The cost falls without limit. Give the variables a min and a max.',
  diverged:
    'The iteration diverged. Lower stepSize, raise tau or lower epsilon, or leave them out to have them picked.',
  epsilon:
    'It settled on a stationary point of the penalty that is no optimum. Lower epsilon or leave it out. ' +
    'If the constraints cannot be met, newton says which.',
  unmet:
    'It found no point that meets the constraints, however hard it penalised them. newton says which cannot be met.',
  slow: 'It was gaining too slowly, or circling. Use newton, which copes with hard problems and tells if the constraints cannot be met.',
  undefined: 'A cost or a constraint is undefined at the starting point, with these parameters.',
};

export function describeStop(reason: StopReason | undefined): string {
  return STOP_EXPLANATIONS[reason ?? 'stalled'];
}

export function describeMiss(constraint: string, amount: number, unit = ''): string {
  return `The constraint "${constraint}" cannot be met. The shortfall is ${formatNumber(Math.abs(amount))}${unit}.`;
}

export function describeTwins(agent: string): string {
  return `Two processes have run as "${agent}" at once. Stop one; until then its links may be quarantined.`;
}

export function describeDifferingFiles(fleet: FleetModel, name: string, files: Record<string, number | null>): string {
  const index = fleet.parameters.findIndex((parameter) => parameter.name === name);
  const holders = (value: number | null): string[] => Object.keys(files).filter((agent) => files[agent] === value);
  const each = [...new Set(Object.values(files))].map(
    (value) => `${describeValue(fleet, index, value ?? NONE)} on ${holders(value).join(', ')}`,
  );
  const whose = isDeviceSetting(fleet, index) ? "That of the device's own board" : "The root's";
  const counts = `${isLimit(fleet, index) ? 'The strictest' : whose} counts`;
  return `The boards' files differ in ${name}: ${each.join('; ')}. ${counts}.`;
}

export function describeDevice({
  mode,
  activity,
  phases,
}: {
  mode?: string;
  activity?: string;
  phases?: string[];
}): string {
  return [mode !== 'auto' && mode, activity, phases && `uses ${phases.join(' and ')}`].filter(Boolean).join(', ');
}

/** Where a value in force comes from, and for how long. */
export function describeSource(source: string | undefined, seconds: number | undefined): string {
  const from = new Map([
    ['file', 'from the file'],
    ['set', 'set by an operator'],
    ['override', 'overridden by an operator'],
    ['topic', 'from its topic'],
  ]).get(source ?? '');
  const lasts = seconds && (seconds > 1e9 ? ' until further notice' : ` for another ${Math.ceil(seconds)} s`);
  return `${lasts || ''}${from ? `, ${from}` : ''}`;
}

export function describeMeterFault(fault: number): string {
  return fault === Trust.frozen
    ? 'Its reading stood still while the devices moved, so it is frozen.'
    : 'Its reading moves against the devices, so it is reversed. Import must be positive: try "sign: -1" in its driver.';
}

export function describeMisfit(misfit: number): string | undefined {
  return new Map<number, string>([
    [
      Misfit.totalOnly,
      'It gives only a total, which cannot guard a fuse on several phases. It needs a current for each.',
    ],
    [
      Misfit.wrongSign,
      'Its currents do not have the sign of its power, so they cannot guard a fuse. Import must be positive, and export negative.',
    ],
    [
      Misfit.tooSmall,
      "Its currents are too small for its power, so they cannot guard a fuse. Check their scale, and the circuit's voltage.",
    ],
  ]).get(misfit);
}

export function describeSpikes(count: number): string {
  return count === 1 ? 'One absurd reading was ignored.' : `${count} absurd readings were ignored.`;
}
