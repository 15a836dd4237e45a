// The cell: read its state, stream it, run a task, stop.
import type { FastifyRequest } from 'fastify';
import { Type } from 'typebox';
import { readPlanOptions } from '../../plan/task/options.js';
import { RunBody } from '../http/bodies.js';
import { bodyOf, sendChunks } from '../http/body.js';
import { Closed, FAILURES, Open, Shape } from '../http/schemas.js';
import { hangUpSignal, type Routes } from '../services.js';
import { CellRunner, type CellOptions } from './runner.js';

/** A watcher with this many bytes unread is dropped, so that it cannot fill the server's memory. */
const MAX_BACKLOG = 2 ** 22;

/** The WebSocket close code for a server that is too busy. */
const TRY_AGAIN_LATER = 1013;

const tags = ['cell'];

const State = Type.Object(
  {
    simulated: Type.Boolean(),
    canExecute: Type.Boolean({ description: 'Whether a run may move the arms' }),
    phase: Type.String({ description: 'idle, starting, planning, moving or stopping' }),
    shape: Type.Optional(Shape),
    result: Type.Optional(Open('How the last run ended, as deft run --json gives it')),
  },
  { additionalProperties: true, description: 'The cell, as the present or last run saw it' },
);

const runSchema = {
  summary: 'Start a task in the cell',
  tags,
  querystring: Closed({
    execute: Type.Optional(Type.Boolean({ description: 'Moves real arms; otherwise a dry run' })),
    predictionOnly: Type.Optional(Type.Boolean({ description: 'No capture after the start' })),
    seed: Type.Optional(Type.Integer({ description: 'Fixes all randomness' })),
    iterations: Type.Optional(Type.Integer({ description: 'The most batches for each segment' })),
    candidates: Type.Optional(Type.Integer({ description: 'Motions in a batch' })),
    refine: Type.Optional(Type.Boolean({ description: 'False to use no gradients' })),
  }),
  body: RunBody,
  response: { 202: State, ...FAILURES },
};

const stateSchema = { summary: "The cell's state", tags, response: { 200: State, ...FAILURES } };

const stopSchema = {
  ...stateSchema,
  summary: 'Cancel every arm, and wait for the run to end',
  querystring: Type.Object({
    wait: Type.Optional(
      Type.Boolean({ description: 'False to answer as soon as it is passed on' }),
    ),
  }),
};

export const cellRoutes =
  (settings: CellOptions): Routes =>
  async (app, { readers, limits, draining }) => {
    const runner = new CellRunner(settings);
    draining.addEventListener('abort', () => void runner.stop());
    app.addHook('onClose', () => runner.close());

    app.get('/v1/cell', { schema: stateSchema }, (_, reply) => sendChunks(reply, [runner.json]));

    const summary = 'A WebSocket that sends the state now and at each change';
    app.get('/v1/cell/stream', { websocket: true, schema: { summary, tags } }, (socket) => {
      if (runner.listenerCount('change') >= limits.streams) return socket.close(TRY_AGAIN_LATER);
      const send = (): void =>
        socket.bufferedAmount > MAX_BACKLOG
          ? socket.terminate()
          : socket.send(runner.json, { binary: false });
      runner.on('change', send);
      socket.on('close', () => runner.off('change', send));
      send();
    });

    // A stop may arrive while a run's request is still being uploaded or parsed, and must stop that run too.
    let stops = 0;
    const stopsBefore = new WeakMap<FastifyRequest, number>();
    app.addHook('onRequest', async (request) => void stopsBefore.set(request, stops));

    app.post('/v1/cell/run', { schema: runSchema }, async (request, reply) => {
      const { execute, predictionOnly, ...search } = request.query;
      const options = { ...readPlanOptions(search, 'query'), execute, predictionOnly };
      const input = { body: bodyOf(request), cell: settings.cell };
      const { task, name } = await readers.call('readRun', input, hangUpSignal(reply));
      draining.throwIfAborted();
      runner.start({ task, name, options, stopped: stops !== stopsBefore.get(request) });
      return sendChunks(reply.status(202), [runner.json]);
    });

    // A stop does not wait for its body, and is never refused for a bad body or query.
    await app.register(async (scope) => {
      scope.removeAllContentTypeParsers();
      scope.addContentTypeParser('*', async () => undefined);
      const options = { schema: stopSchema, attachValidation: true };
      scope.post('/v1/cell/stop', options, async ({ query }, reply) => {
        stops++;
        const ended = runner.stop();
        if (String((query as { wait?: unknown }).wait) !== 'false') await ended;
        return sendChunks(reply, [runner.json]);
      });
    });
  };
