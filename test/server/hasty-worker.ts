// A worker whose lock on a job lapses in seconds.
import { startWorker } from '../../src/server/jobs/worker.js';

await startWorker({ redis: process.argv[2], lockSeconds: 2 });
console.error('Waiting for jobs.');
