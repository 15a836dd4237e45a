// Receiving and sending bodies as chunks. Only a reader process looks inside a request's body.
import { Readable } from 'node:stream';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { MEBIBYTE } from '../../io/files.js';
import { byteLengthOf, CHUNK_BYTES, inTurns, nextTurn, type Chunks } from '../chunks.js';
import { HttpError, queueFull } from './errors.js';
import type { Limits } from './limits.js';

export const JSON_TYPE = 'application/json';

/** Receives the bodies of one server, within its limits on each of them and on all together. */
export class BodyReceiver {
  #bytesInFlight = 0;
  #held = new WeakMap<FastifyRequest, { bytes: number }>();

  constructor(private readonly limits: Limits) {}

  /** Counts each body against the limit until its request has been answered or abandoned. */
  track(app: FastifyInstance): void {
    app.addHook('onRequest', async (request, { raw }) => {
      const held = { bytes: 0 };
      this.#held.set(request, held);
      raw.once('close', () => {
        this.#held.delete(request);
        this.#bytesInFlight -= held.bytes;
      });
    });
  }

  /** The routes in this scope take these content types, and read them with `bodyOf`. */
  accept(scope: FastifyInstance, types: string | string[]): void {
    scope.addContentTypeParser(types, (request: FastifyRequest, stream: Readable) =>
      this.#receive(request, stream).catch((error: unknown) => {
        throw error instanceof HttpError ? error : new HttpError(400, 'The body was cut short.');
      }),
    );
  }

  async #receive(request: FastifyRequest, stream: Readable): Promise<Chunks> {
    this.#checkSize(Number(request.headers['content-length'] ?? 0));
    const chunks: Chunks = [];
    const pieces: Buffer[] = [];
    let [received, joined] = [0, 0];
    for await (const piece of stream.iterator({ destroyOnReturn: false })) {
      this.#checkSize((received += piece.length));
      this.#hold(request, piece.length);
      pieces.push(piece);
      if (received - joined < CHUNK_BYTES) continue;
      chunks.push(Buffer.concat(pieces.splice(0)));
      joined = received;
      await nextTurn();
    }
    return [...chunks, Buffer.concat(pieces)];
  }

  #checkSize(bytes: number): void {
    if (bytes <= this.limits.bodyBytes) return;
    const limit = this.limits.bodyBytes / MEBIBYTE;
    throw new HttpError(413, `The body is over the limit of ${limit} MiB: split it, or send .npy.`);
  }

  #hold(request: FastifyRequest, bytes: number): void {
    const held = this.#held.get(request);
    if (!held) throw new Error('The client hung up.');
    if (this.#bytesInFlight + bytes > this.limits.bytesInFlight) {
      throw queueFull('Bytes of bodies in flight', this.limits.bytesInFlight);
    }
    held.bytes += bytes;
    this.#bytesInFlight += bytes;
  }
}

/** A route's schema describes its body to clients and to the reader. In the route, it is still bytes. */
export const bodyOf = ({ body }: { body?: unknown }): Chunks => (body as Chunks | undefined) ?? [];

/** Answers with bytes that are already encoded, whatever type the route's schema gives them. */
export function sendChunks(reply: FastifyReply, chunks: Chunks, type = JSON_TYPE): never {
  const length = byteLengthOf(chunks);
  reply.type(type === JSON_TYPE ? `${type}; charset=utf-8` : type).header('content-length', length);
  const body = length <= CHUNK_BYTES ? Buffer.concat(chunks) : Readable.from(inTurns(chunks));
  return reply.send(body) as never;
}
