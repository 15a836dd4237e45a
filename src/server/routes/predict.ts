import { Type } from 'typebox';
import { PredictBody, SelfContact, State } from '../http/bodies.js';
import { bodyOf, JSON_TYPE, sendChunks } from '../http/body.js';
import { queueFull } from '../http/errors.js';
import { Bytes, Closed, FAILURES, Frames, NPY, Residual } from '../http/schemas.js';
import { hangUpSignal, type Routes } from '../services.js';

const Query = Closed({
  model: Type.Optional(Type.String({ description: 'For a .npy body' })),
  grasps: Type.Optional(Type.String({ description: 'For a .npy body, as JSON' })),
  obstacles: Type.Optional(Type.String({ description: 'For a .npy body, as JSON' })),
  selfContact: SelfContact,
  residual: Residual,
});

const Prediction = Type.Object({
  predicted: Frames,
  taut: Type.Boolean({ description: 'Whether the grippers pulled the cable taut' }),
  divergedAt: Type.Optional(Type.Integer({ description: 'The first frame not to be trusted' })),
  state: Type.Optional(State),
  warnings: Type.Optional(
    Type.Array(Type.String(), { description: 'What the checks repaired or found suspect' }),
  ),
});

const Array3 = Bytes('frames × vertices × 3, or a batch of those along a first axis');

const schema = {
  summary: "Predict the cable's motion",
  tags: ['work'],
  querystring: Query,
  body: { content: { 'application/json': { schema: PredictBody }, [NPY]: { schema: Array3 } } },
  response: {
    200: {
      description: "In the request's own format, unless the Accept header names the other",
      content: {
        'application/json': {
          schema: Type.Union([Prediction, Type.Object({ predictions: Type.Array(Prediction) })]),
        },
        [NPY]: { schema: Array3 },
      },
    },
    ...FAILURES,
  },
};

export const predictRoutes: Routes = async (app, services) => {
  const { bodies, readers, engines, limits, metrics, draining } = services;
  bodies.accept(app, [NPY, 'application/octet-stream']);
  let pointsInFlight = 0;

  function checkRoom(points: number): void {
    if (engines.predict.inFlight >= limits.predictions) {
      throw queueFull('Predictions in flight', limits.predictions);
    }
    if (pointsInFlight + points > limits.pointsInFlight) {
      throw queueFull('Frames × vertices in flight', limits.pointsInFlight);
    }
  }

  // A server at its limit answers 429 before it reads the body.
  app.post(
    '/v1/predict',
    { schema, onRequest: async () => (draining.throwIfAborted(), checkRoom(0)) },
    async (request, reply) => {
      const { accept = '', 'content-type': type = JSON_TYPE } = request.headers;
      const json = type.trim().toLowerCase().startsWith(JSON_TYPE);
      const signal = hangUpSignal(reply);
      const input = { body: bodyOf(request), json, query: request.query, accept };
      const { order, points, format } = await readers.call('readPrediction', input, signal);
      checkRoom(points);
      pointsInFlight += points;
      const { body, taut, diverged, warned, batchSize } = await engines.predict
        .call('predict', order, { signal })
        .finally(() => (pointsInFlight -= points));
      metrics.batchSize.observe(batchSize);
      if (taut.length > 0) reply.header('deft-taut', taut.join());
      if (diverged.length > 0) reply.header('deft-diverged', diverged.join());
      if (warned.length > 0) reply.header('deft-warned', warned.join());
      return sendChunks(reply, body, format === 'npy' ? NPY : JSON_TYPE);
    },
  );
};
