// Who may talk to the server. It can move arms, so a web page that its user happens to have open
// must not reach it, whether by a cross-origin request or by DNS rebinding.
import { createHash, timingSafeEqual } from 'node:crypto';
import { BlockList, isIP } from 'node:net';
import { hostname } from 'node:os';
import type { FastifyRequest } from 'fastify';
import { InputError } from '../../model/errors.js';
import { show } from '../../model/fields.js';
import { HttpError } from './errors.js';

export interface Access {
  /** The address to listen on. */
  host: string;
  token?: string;
  /** More names by which clients may know the server. */
  allowedHosts?: string[];
}

/** The routes that hold nothing of a user's, and so need no token. */
const PUBLIC_ROUTES = /^\/($|assets\/|docs($|\/)|openapi\.json$|healthz$)/;

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8);
LOOPBACK.addAddress('::1', 'ipv6');

function isLoopback(host: string): boolean {
  const family = isIP(host);
  return family ? LOOPBACK.check(host, family === 6 ? 'ipv6' : 'ipv4') : host === 'localhost';
}

export function checkAccess({ host, token }: Access): void {
  if (token !== undefined && !/^[!-~]+$/.test(token)) {
    throw new InputError('The token is empty, or not plain ASCII without spaces: choose another.');
  }
  if (token === undefined && !isLoopback(host.toLowerCase())) {
    throw new InputError(
      `The host ${show(host)} is open to other machines: set DEFT_TOKEN, or listen on 127.0.0.1.`,
    );
  }
}

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

/** Gives a check that throws unless a request, or a WebSocket's opening, may go on. */
export function createAuthenticator(access: Access): (request: FastifyRequest) => void {
  const exposed = !isLoopback(access.host.toLowerCase());
  const names = [access.host, ...(access.allowedHosts ?? []), ...(exposed ? [hostname()] : [])];
  const known = new Set(names.map((name) => name.toLowerCase()));
  const expected = access.token === undefined ? undefined : digest(access.token);

  function checkHost(header: string): void {
    const [, bracketed, plain] = /^(?:\[(.+)\]|([^:]+))(?::\d+)?$/.exec(header) ?? [];
    const name = bracketed ?? plain ?? '';
    // DNS rebinding needs a host name, so a bare IP address is safe.
    if (isLoopback(name) || known.has(name) || (exposed && isIP(name))) return;
    throw new HttpError(403, `Host is ${show(header)}: to allow it, serve with --allow-host.`);
  }

  function checkOrigin({ headers }: FastifyRequest, host: string): void {
    const { origin, 'sec-fetch-site': site } = headers;
    const own = [`http://${host}`, `https://${host}`];
    const foreign = origin === undefined ? site === 'cross-site' : !own.includes(origin);
    if (!foreign) return;
    throw new HttpError(
      403,
      `Origin is ${show(origin)}: only this server's own pages may do this.`,
    );
  }

  return (request) => {
    const { host: header = '', upgrade, authorization = '' } = request.headers;
    const host = header.toLowerCase();
    checkHost(host);
    if (upgrade || !['GET', 'HEAD'].includes(request.method)) checkOrigin(request, host);
    if (!expected || PUBLIC_ROUTES.test(request.routeOptions.url ?? '')) return;
    // A browser cannot set a WebSocket's headers.
    const inQuery = upgrade ? (request.query as { token?: unknown } | null)?.token : undefined;
    const given = /^bearer +(.+)$/i.exec(authorization)?.[1] ?? inQuery;
    if (typeof given === 'string' && timingSafeEqual(digest(given), expected)) return;
    throw new HttpError(401, 'The token is missing or wrong: send "Authorization: Bearer TOKEN".');
  };
}
