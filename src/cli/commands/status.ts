import { modelOf } from '../../model/fleet/handle.ts';
import { printable } from '../../model/format.ts';
import { statusOf } from '../../node/mesh/messages/status.ts';
import { NOBODY_ANSWERED, Operator } from '../../operator/operator.ts';
import { statusView } from '../view/status-view.ts';
import { type AccessFlags, accessOf, fleetFrom } from './arguments.ts';

export async function statusCommand(file: string, flags: AccessFlags & { readonly json?: boolean }): Promise<void> {
  const fleet = modelOf(await fleetFrom(file));
  await Operator.visit(fleet, await accessOf(flags), async (operator) => {
    const reports = await operator.survey();
    const status = statusOf(fleet, reports, operator.twins);
    console.log(flags.json ? JSON.stringify(status, null, 2) : printable(statusView(fleet, status)));
    for (const mismatch of operator.mismatches(reports)) console.error(printable(mismatch));
    if (reports.size === 0) console.error(NOBODY_ANSWERED);
  });
}
