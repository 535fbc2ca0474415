import { causeOf } from '../hal/drivers/errors.ts';
import type { Log } from '../hal/ports/log.ts';
import type { FleetModel } from '../model/fleet/fleet.ts';

const MOST_LOGGED = 20;

/**
 * Resolves once this process has an uncaught error that the agent must stop for. A driver module may throw from a timer
 * or a promise of its own, so beside one only an error in the tick is such.
 */
export function whenCrashed({ site }: FleetModel, tickHasThrown: () => boolean, log: Log): Promise<void> {
  const equipment = [...(site?.devices ?? []), ...(site?.circuits ?? []).map(({ meter }) => meter)];
  const hasModules = equipment.some((one) => one?.driver?.type === 'module');
  const logged = new Set<string>();
  return new Promise((resolve) => {
    const take = (error: unknown): void => {
      const cause = causeOf(error);
      if (hasModules && !tickHasThrown()) {
        if (logged.has(cause) || logged.size >= MOST_LOGGED) return;
        logged.add(cause);
        log(`Going on after an error that nothing caught, most likely in a driver module: ${cause}`);
        return;
      }
      log(`Stopping after an unexpected error: ${error instanceof Error ? error.stack : cause}`);
      process.exitCode = 1;
      resolve();
    };
    process.on('uncaughtException', take).on('unhandledRejection', take);
  });
}
