// Jobs: plans and training runs that outlive their request. A job's input, its "order", is plain
// JSON and holds all that the work needs, so a worker shares no disk with the server.
import { randomUUID } from 'node:crypto';
import type { Grasp, Harness } from '../../model/harness.js';
import type { PlanOptions } from '../../plan/task/options.js';
import type { TrainOptions } from '../../train/train.js';
import type { Chunks } from '../chunks.js';
import type { Failure } from '../http/errors.js';
import type { ModelFile } from '../store/model-file.js';

export const JOB_KINDS = ['plan', 'train'] as const;
export type JobKind = (typeof JOB_KINDS)[number];

export interface PlanOrder {
  input: {
    task: unknown;
    model: ModelFile;
    residual: boolean;
    options: Omit<PlanOptions, 'signal' | 'onProgress'>;
  };
}

export interface TrainOrder {
  /** What to store the model as. */
  name: string;
  input: {
    from: ModelFile | Harness;
    /** Each as `recordingFileOf` gives it, in base 64. */
    recordings: { name: string; npy: string; grasps?: Grasp[] }[];
    options: Pick<
      TrainOptions,
      | 'seed'
      | 'residual'
      | 'effort'
      | 'grasps'
      | 'obstacles'
      | 'selfContact'
      | 'subdivide'
      | 'inferRoll'
    >;
    /** Runs `adapt` in place of `train`. */
    adapting?: boolean;
  };
}

export interface Order {
  kind: JobKind;
  /** A `PlanOrder` or a `TrainOrder`. */
  json: Chunks;
}

/** The output of a training run. */
export interface Trained {
  name: string;
  model: unknown;
  report: unknown;
}

export const JOB_STATES = ['queued', 'running', 'done', 'failed', 'cancelled'] as const;

export interface Job {
  id: string;
  kind: JobKind;
  state: (typeof JOB_STATES)[number];
  /** The latest report as JSON, while it runs. */
  progress?: Chunks;
  /** As JSON. */
  result?: Chunks;
  error?: Failure;
}

export const hasEnded = ({ state }: Job): boolean => state !== 'queued' && state !== 'running';

export const newJobId = (kind: JobKind): string => `${kind}-${randomUUID()}`;

export const kindOf = (id: string): JobKind | undefined =>
  JOB_KINDS.find((kind) => new RegExp(`^${kind}-[\\da-f-]{36}$`).test(id));

export interface JobQueue {
  /** Gives the job's id, or throws 429 when the queue is full. */
  submit(order: Order): Promise<string>;
  get(id: string): Promise<Job | undefined>;
  /** Leaves a job that has ended as it is. */
  cancel(id: string): Promise<void>;
  count(kind: JobKind): Promise<{ queued: number; running: number }>;
  /** Whether closing now would lose work. */
  readonly busy: boolean;
  close(): Promise<void>;
}
