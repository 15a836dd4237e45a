import { join } from 'node:path';
import { Command, Option } from 'commander';
import { refuse } from '../model/fields.js';
import { DRAIN_SECONDS, untilStopped } from '../server/process/drain.js';
import type { Routes } from '../server/services.js';
import { defaultData } from './data-folder.js';
import { readNumberFlag } from './recording-options.js';

interface ServeFlags {
  port: string;
  host: string;
  token?: string;
  allowHost?: string[];
  data?: string;
  redis?: string;
  cell?: string;
  execute?: boolean;
  drain: string;
  json?: boolean;
}

async function cellPlugins({ cell, execute }: ServeFlags, data: string): Promise<Routes[]> {
  if (cell === undefined) return execute ? refuse('--cell', cell, '--execute needs a cell') : [];
  const { loadCell } = await import('../hardware/cell/cell-file.js');
  const { cellRoutes } = await import('../server/cell/routes.js');
  return [cellRoutes({ cell: await loadCell(cell), execute, logs: join(data, 'runs') })];
}

async function serve(flags: ServeFlags): Promise<void> {
  const { host, token, redis, allowHost: allowedHosts, data = defaultData() } = flags;
  const port = readNumberFlag(flags.port, '--port', { integer: true, min: 0, max: 65_535 });
  const drain = readNumberFlag(flags.drain, '--drain', { min: 0, max: 86_400 });
  const plugins = await cellPlugins(flags, data);
  const { startServer } = await import('../server/server.js');
  const server = await startServer({ port, host, token, allowedHosts, data, redis, plugins }).catch(
    (error: NodeJS.ErrnoException) => {
      if (error.code === 'EADDRINUSE') refuse('--port', port, 'it is in use, so choose another');
      if (error.code === 'EADDRNOTAVAIL')
        refuse('--host', host, "give one of this machine's addresses");
      throw error;
    },
  );
  const stopped = untilStopped();
  const { url } = server;
  console.log(flags.json ? JSON.stringify({ url }) : `Serving ${url} (routes: ${url}/docs)`);
  await stopped;
  await server.close(drain);
}

export const serveCommand: Command = new Command('serve')
  .description('Serve predictions, plans, training and the viewer over HTTP')
  .option('--port <number>', 'the port; 0 takes any free one', '8080')
  .option(
    '--host <address>',
    'the address to listen on; beyond loopback it needs a token',
    '127.0.0.1',
  )
  .addOption(new Option('--token <secret>', 'what clients must send').env('DEFT_TOKEN'))
  .option('--allow-host <names...>', 'more names by which clients know this server')
  .option(
    '--data <folder>',
    'where uploads and trained models are kept (default: ~/.local/share/deft-gpu)',
  )
  .addOption(
    new Option('--redis <url>', 'send jobs to workers through this Redis').env('DEFT_REDIS'),
  )
  .option('--cell <file|sim>', 'adds routes that run tasks in this cell')
  .option('--execute', "lets those routes move the cell's real arms")
  .option('--drain <seconds>', 'how long work may go on after SIGTERM', String(DRAIN_SECONDS))
  .option('--json', 'print the address as JSON')
  .action(serve);
