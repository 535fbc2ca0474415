import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import type { IncomingMessage } from 'node:http';
import * as z from 'zod';
import { Failure } from '../../hal/system/failure.ts';
import { HttpError, type HttpServer, json, type Reply, type Routes, serveHttp } from '../../hal/system/http.ts';
import { monitoringRoutes } from '../../hal/system/monitoring.ts';
import { indexOfParameter, parseAssignments } from '../../model/fleet/assignments.ts';
import type { FleetModel } from '../../model/fleet/fleet.ts';
import { InputError } from '../../model/input-error.ts';
import { checked, mapping } from '../../model/schema-faults.ts';
import { loosenedLimits } from '../../model/site/settings.ts';
import { parseQuantity, quantityFault } from '../../model/units.ts';
import { healthOf, metricsOf } from '../../node/mesh/messages/metrics.ts';
import type { Watcher } from './watcher.ts';

export interface DashboardSettings {
  readonly host: string;
  /** By default the usual one, or any if that is taken. */
  readonly port: number | undefined;
  /** A random one by default. */
  readonly token?: string;
  readonly names?: readonly string[];
  /** Stops or starts the process of an agent. */
  readonly switchAgent?: (id: string, on: boolean) => Promise<void>;
}

const USUAL_PORT = 7373;
const MOST_BODY_BYTES = 16 * 1024;
/** The build puts these beside the bundle. */
const FILES = {
  '/': ['page.html', 'text/html'],
  '/page.js': ['page.js', 'text/javascript'],
  '/page.css': ['page.css', 'text/css'],
};

/** The `url` of the result carries the token, in the part that a browser never sends. */
export async function serveDashboard(
  fleet: FleetModel,
  watcher: Watcher,
  settings: DashboardSettings,
): Promise<HttpServer> {
  const { token = randomBytes(16).toString('hex'), switchAgent } = settings;
  const files = Object.entries(FILES).map(([path, [name, type]]) => [
    `GET ${path}`,
    async (): Promise<Reply> => ({ type, body: await readFile(new URL(`dashboard/${name}`, import.meta.url), 'utf8') }),
  ]);
  const write =
    <Schema extends z.ZodType>(schema: Schema, work: (body: z.output<Schema>) => Promise<object>): Routes[string] =>
    async (request) => {
      authorize(request, token);
      try {
        return json(await work(checked(schema, await bodyOf(request))));
      } catch (error) {
        if (error instanceof InputError) throw new HttpError(400, error.faults.map(({ message }) => message).join(' '));
        throw error instanceof Failure ? new HttpError(502, error.message) : error;
      }
    };
  const routes: Routes = {
    ...Object.fromEntries(files),
    ...monitoringRoutes(
      fleet.name,
      () => healthOf(watcher.status),
      () => metricsOf(watcher.status),
    ),
    'GET /api/layout': () => json(watcher.layout(switchAgent !== undefined)),
    'GET /api/update': (_, url) => json(watcher.since(Number(url.searchParams.get('since')) || 0)),
    'POST /api/set': write(
      mapping({ name: z.string(), value: z.string(), for: z.string().default('') }),
      async (body) => {
        const ms = body.for.trim() === '' ? undefined : (parseQuantity(body.for, 'duration') ?? 0);
        if (ms !== undefined && ms <= 0) throw new InputError(quantityFault(body.for, 'duration'));
        const values = parseAssignments(fleet, [`${body.name}=${body.value}`]);
        const receipt = await watcher.operator.set(values, ms);
        return { ...receipt, warnings: [...receipt.warnings, ...loosenedLimits(fleet, values)] };
      },
    ),
    'POST /api/unset': write(mapping({ name: z.string() }), ({ name }) =>
      watcher.operator.unset([fleet.parameters[indexOfParameter(fleet, name)].name]),
    ),
    'POST /api/agent': write(mapping({ id: z.string(), on: z.boolean() }), async ({ id, on }) => {
      if (!switchAgent || !fleet.agents.some((agent) => agent.id === id))
        throw new HttpError(404, 'No such agent is run from here.');
      await switchAgent(id, on);
      return {};
    }),
  };
  const serve = (port: number): Promise<HttpServer> => serveHttp(routes, { host: settings.host, port }, settings.names);
  const server = await (settings.port === undefined ? serve(USUAL_PORT).catch(() => serve(0)) : serve(settings.port));
  return { ...server, url: `${server.url}/#token=${encodeURIComponent(token)}` };
}

function authorize({ headers }: IncomingMessage, token: string): void {
  const { origin, host, authorization = '' } = headers;
  if (origin !== undefined && !(URL.canParse(origin) && new URL(origin).host === host))
    throw new HttpError(403, 'A page of another origin may change nothing.');
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  if (!timingSafeEqual(digest(authorization), digest(`Bearer ${token}`)))
    throw new HttpError(401, 'This needs the token. Open the whole address that wattmesh printed.');
}

async function bodyOf(request: IncomingMessage): Promise<object> {
  if (!(Number(request.headers['content-length']) <= MOST_BODY_BYTES))
    throw new HttpError(413, `The body must state its length, of at most ${MOST_BODY_BYTES} bytes.`);
  try {
    return Object(JSON.parse(Buffer.concat(await request.toArray()).toString()));
  } catch {
    throw new HttpError(400, 'The body is not JSON.');
  }
}
