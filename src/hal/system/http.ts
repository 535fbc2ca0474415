import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { type AddressInfo, isIP } from 'node:net';
import { hostname } from 'node:os';
import { Failure } from './failure.ts';

export interface Reply {
  readonly status?: number;
  readonly type: string;
  readonly body: string;
}

/** By "METHOD /path". */
export type Routes = Readonly<Record<string, (request: IncomingMessage, url: URL) => Reply | Promise<Reply>>>;

export interface Address {
  readonly host: string;
  readonly port: number;
}

export interface HttpServer {
  readonly url: string;
  close(): Promise<void>;
}

/** A request that cannot be served, and why. */
export class HttpError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

const HEADERS = {
  'cache-control': 'no-store',
  'content-security-policy':
    "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
};

export function json(value: unknown, status = 200): Reply {
  return { status, type: 'application/json', body: JSON.stringify(value) };
}

/** `names` are the host names that it answers to, besides addresses and this machine's own. */
export async function serveHttp(
  routes: Routes,
  { host, port }: Address,
  names: readonly string[] | 'any' = [],
): Promise<HttpServer> {
  const known = new Set(
    ['localhost', host, hostname(), `${hostname()}.local`, ...(names === 'any' ? [] : names)].map((name) =>
      name.toLowerCase(),
    ),
  );
  const answer = async (request: IncomingMessage): Promise<Reply> => {
    const address = `http://${request.headers.host ?? 'localhost'}${request.url}`;
    if (!URL.canParse(address)) throw new HttpError(400, 'The address is malformed.');
    const url = new URL(address);
    // Another site can point a name of its own at this address, and would then count as the same origin.
    if (names !== 'any' && !known.has(url.hostname) && !isIP(url.hostname.replace(/^\[|\]$/g, '')))
      throw new HttpError(403, 'This server does not answer to that name. Use its address, or pass --allow-host.');
    const route = `${request.method === 'HEAD' ? 'GET' : request.method} ${url.pathname}`;
    if (!Object.hasOwn(routes, route)) throw new HttpError(404, 'There is nothing here.');
    return routes[route](request, url);
  };
  const server = createServer((request, response) => {
    answer(request)
      .catch((error: Error) => json({ error: error.message }, error instanceof HttpError ? error.status : 500))
      .then((reply) => send(response, reply))
      .catch(() => response.destroy());
  });
  await once(server.listen(port, host), 'listening').catch((error: Error) => {
    throw new Failure(`Cannot listen on port ${port}: ${error.message}`);
  });
  const shown = host === '0.0.0.0' || host === '::' ? 'localhost' : isIP(host) === 6 ? `[${host}]` : host;
  return {
    url: `http://${shown}:${(server.address() as AddressInfo).port}`,
    async close() {
      const closed = once(server.close(), 'close');
      server.closeAllConnections();
      await closed;
    },
  };
}

function send(response: ServerResponse, { status = 200, type, body }: Reply): void {
  response.writeHead(status, {
    ...HEADERS,
    'content-type': type.includes('charset') ? type : `${type}; charset=utf-8`,
  });
  response.end(body);
}
