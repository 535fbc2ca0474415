import { type Address, HttpError, type HttpServer, serveHttp } from '../hal/system/http.ts';
import { monitoringRoutes } from '../hal/system/monitoring.ts';
import type { FleetModel } from '../model/fleet/fleet.ts';
import { healthOf, metricsOf } from '../node/mesh/messages/metrics.ts';
import type { FleetStatus } from '../node/mesh/messages/status.ts';
import type { AgentHost } from './agent-host.ts';

/** One agent's `/health` and `/metrics`. It changes nothing, and a scraper may know the board by any name. */
export function serveAgent(
  fleet: FleetModel,
  address: Address,
  host: () => AgentHost | undefined,
): Promise<HttpServer> {
  const status = (): FleetStatus => {
    const now = host()?.status();
    if (!now) throw new HttpError(503, 'The agent is starting.');
    return now;
  };
  const routes = monitoringRoutes(
    fleet.name,
    () => healthOf(status()),
    () => metricsOf(status()),
  );
  return serveHttp(routes, address, 'any');
}
