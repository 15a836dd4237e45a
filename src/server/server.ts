// Starts the server, and shuts its parts down in order.
import { STATUS_CODES } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import websocket from '@fastify/websocket';
import Fastify, { type FastifyInstance, type FastifyReply, type FastifyRequest } from 'fastify';
import { MEBIBYTE } from '../io/files.js';
import { show } from '../model/fields.js';
import { untilIdle } from './process/drain.js';
import { closeEngines, createEngines, type Engines } from './process/engine.js';
import { failureOf, HttpError, shuttingDown } from './http/errors.js';
import { checkAccess, createAuthenticator, type Access } from './http/authentication.js';
import type { JobQueue } from './jobs/job.js';
import { LocalQueue } from './jobs/local.js';
import { BodyReceiver, JSON_TYPE } from './http/body.js';
import { Readers } from './reader/readers.js';
import { storesIn } from './store/file-store.js';
import { LIMITS, type Limits } from './http/limits.js';
import { createMetrics } from './http/metrics.js';
import { jobRoutes } from './routes/jobs.js';
import { modelRoutes } from './routes/models.js';
import { addDocs, addViewer } from './routes/pages.js';
import { predictRoutes } from './routes/predict.js';
import { recordingRoutes } from './routes/recordings.js';
import { statusRoutes } from './routes/status.js';
import { workRoutes } from './routes/work.js';
import type { Routes, Services } from './services.js';
import { useSchemas } from './http/validation.js';

const ROUTES = [predictRoutes, workRoutes, jobRoutes, modelRoutes, recordingRoutes, statusRoutes];

export interface ServerOptions extends Partial<Access> {
  /** 0 takes any free port. */
  port: number;
  /** The folder for uploaded and trained models, and recordings. */
  data: string;
  /** Sends jobs to workers through this Redis. */
  redis?: string;
  limits?: Partial<Limits>;
  /** The folder of the built viewer, if not the package's own. */
  viewer?: string;
  /** More routes, behind the same guards. They may be WebSockets. */
  plugins?: Routes[];
}

export interface RunningServer {
  url: string;
  services: Services;
  /** Refuses new work, and gives running requests and jobs `seconds` before failing them. */
  close(seconds: number): Promise<void>;
}

export async function startServer(options: ServerOptions): Promise<RunningServer> {
  const access = { ...options, host: options.host ?? '127.0.0.1' };
  checkAccess(access);
  const limits = { ...LIMITS, ...options.limits };
  for (const store of Object.values(storesIn(options.data, limits.stored))) await store.create();
  const bodies = new BodyReceiver(limits);
  const readers = new Readers(options.data, limits);
  const engines = createEngines();
  const jobs = await openQueue(options.redis, engines, readers, limits);
  const drain = new AbortController();
  const metrics = createMetrics({ ...engines, ...readers.processes }, jobs);
  const services = { bodies, readers, engines, jobs, limits, metrics, draining: drain.signal };

  const app = await createApp(access, services);
  let answering = 0;
  app.addHook('preHandler', async (request, { raw }) => {
    if (request.ws || raw.destroyed) return;
    answering++;
    raw.once('close', () => answering--);
  });
  const busy = (): boolean => answering > 0 || jobs.busy;
  const close = async (seconds: number): Promise<void> => {
    drain.abort(shuttingDown());
    await untilIdle(busy, seconds);
    await Promise.all([closeEngines(engines), readers.close(), jobs.close()]);
    // Gives the requests that this has just failed time to send their errors.
    await untilIdle(busy, 1);
    await app.close();
  };

  try {
    await addDocs(app);
    await addViewer(app, options.viewer);
    for (const routes of [...ROUTES, ...(options.plugins ?? [])]) {
      await app.register(routes, services);
    }
    await app.listen({ host: access.host, port: options.port });
  } catch (error) {
    await close(0);
    throw error;
  }
  const { address, family, port } = app.server.address() as AddressInfo;
  const url = `http://${family === 'IPv6' ? `[${address}]` : address}:${port}`;
  return { url, services, close };
}

async function openQueue(
  redis: string | undefined,
  engines: Engines,
  readers: Readers,
  limits: Limits,
): Promise<JobQueue> {
  if (redis === undefined) return new LocalQueue(engines, readers, limits);
  const { connectRedis } = await import('./jobs/redis.js');
  const { RemoteQueue } = await import('./jobs/remote.js');
  return new RemoteQueue(await connectRedis(redis, 'server'), readers, limits);
}

/** Fastify with what every route shares: guards, parsing, the shape of errors, and timing. */
async function createApp(access: Access, { bodies, metrics }: Services): Promise<FastifyInstance> {
  const advice: Record<string, string> = {
    FST_ERR_CTP_INVALID_MEDIA_TYPE:
      'This route cannot read that content type: send "Content-Type: application/json", or see /docs.',
  };
  const fail = (error: Error & { code?: string }, _: FastifyRequest, reply: FastifyReply): void => {
    const failure = failureOf(error);
    failure.message = advice[error.code ?? ''] ?? failure.message;
    if (failure.status === 500) console.error(error);
    if (failure.status === 401) reply.header('www-authenticate', 'Bearer');
    if (failure.status === 429 || failure.status === 503) reply.header('retry-after', 1);
    reply.status(failure.status).type('application/json').send({ error: failure });
  };
  const app = Fastify({
    // For receiving a request, not for answering it.
    requestTimeout: 120_000,
    routerOptions: { maxParamLength: 1000 },
    forceCloseConnections: true,
    return503OnClosing: false,
    frameworkErrors: fail,
    clientErrorHandler: refuseBrokenHttp,
  });
  app.setErrorHandler(fail);
  app.setNotFoundHandler(({ method, url }) => {
    throw new HttpError(404, `There is no route ${method} ${show(url)}: /docs lists them.`);
  });
  useSchemas(app);
  app.removeAllContentTypeParsers();
  bodies.track(app);
  bodies.accept(app, JSON_TYPE);
  // Before the guard, so that it closes the sockets that the guard refuses.
  await app.register(websocket, { options: { maxPayload: MEBIBYTE } });
  const guard = createAuthenticator(access);
  app.addHook('onRequest', async (request, reply) => {
    reply.header('x-content-type-options', 'nosniff').header('x-frame-options', 'DENY');
    guard(request);
  });
  app.addHook('onResponse', async ({ method, routeOptions }, { statusCode, elapsedTime }) => {
    const labels = { method, route: routeOptions.url ?? 'none', status: statusCode };
    metrics.requestSeconds.observe(labels, elapsedTime / 1000);
  });
  return app;
}

/** Answers malformed HTTP with the same JSON as any other failure. */
function refuseBrokenHttp({ code }: { code: string }, socket: Socket): void {
  const status = { HPE_HEADER_OVERFLOW: 431, ERR_HTTP_REQUEST_TIMEOUT: 408 }[code] ?? 400;
  const error = failureOf(new HttpError(status, `The request could not be read (${code}).`));
  const body = JSON.stringify({ error });
  const head = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nContent-Type: application/json`;
  if (socket.writable) socket.write(`${head}\r\nContent-Length: ${body.length}\r\n\r\n${body}`);
  socket.destroy();
}
