// What a browser opens: the viewer, and the routes' own documentation.
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import serveStatic from '@fastify/static';
import swagger from '@fastify/swagger';
import swaggerUi from '@fastify/swagger-ui';
import type { FastifyInstance } from 'fastify';
import { HttpError } from '../http/errors.js';

const BUILT_VIEWER = fileURLToPath(new URL('../../../dist/web', import.meta.url));

/** The Content Security Policy: the viewer loads only from this server, and no other page may frame it. */
const POLICY = "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'";

/** Documents the routes that are added after it. */
export async function addDocs(app: FastifyInstance): Promise<void> {
  const { version, description } = createRequire(import.meta.url)('../../../package.json');
  await app.register(swagger, {
    openapi: {
      openapi: '3.1.0',
      info: { title: 'deft-gpu', version, description },
      components: { securitySchemes: { token: { type: 'http', scheme: 'bearer' } } },
      security: [{}, { token: [] }],
    },
  });
  await app.register(swaggerUi, { routePrefix: '/docs', theme: { title: 'deft-gpu routes' } });
  // The document is built once, before any request can wait for that.
  app.addHook('onReady', async () => void app.swagger());
  app.get('/openapi.json', { schema: { summary: 'This document', tags: ['status'] } }, async () =>
    app.swagger(),
  );
}

export async function addViewer(app: FastifyInstance, folder = BUILT_VIEWER): Promise<void> {
  const root = resolve(folder);
  const built = existsSync(join(root, 'index.html'));
  if (built) await app.register(serveStatic, { root: join(root, 'assets'), prefix: '/assets/' });
  app.get('/', { schema: { summary: 'The viewer', tags: ['status'] } }, (_, reply) => {
    if (!built) throw new HttpError(404, 'The viewer is not built: run npm run build.');
    return reply.header('content-security-policy', POLICY).sendFile('index.html', root);
  });
}
