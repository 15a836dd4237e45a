// Progress on standard error: a bar on a terminal, and a plain line every few seconds elsewhere.
import { SingleBar } from 'cli-progress';

export interface ProgressBar {
  /** `fraction` runs from 0 to 1. Without `secondsLeft`, the time left is estimated from the rate so far. */
  update(fraction: number, text?: string, secondsLeft?: number): void;
  /** Call it in a `finally`: until then the bar keeps the process alive. */
  stop(): void;
}

const PLAIN_LINE_MILLISECONDS = 5000;

export function formatSeconds(seconds: number): string {
  const whole = Math.round(seconds);
  return whole < 60 ? `${whole} s` : `${Math.floor(whole / 60)} min ${whole % 60} s`;
}

export function startProgress(label: string): ProgressBar {
  const began = performance.now();
  const elapsed = (): number => (performance.now() - began) / 1000;
  let status = '';
  const bar = new SingleBar({
    format: ({ barsize = 0 }, { progress }) => {
      const drawn = '█'.repeat(Math.round(progress * barsize)).padEnd(barsize, '░');
      const percent = `${Math.floor(100 * progress)}%`;
      const parts = process.stderr.isTTY ? [label, drawn, percent] : [label, percent];
      return `${parts.join(' ')} in ${formatSeconds(elapsed())}${status}`;
    },
    barsize: 20,
    noTTYOutput: true,
    notTTYSchedule: PLAIN_LINE_MILLISECONDS,
    linewrap: true,
  });
  bar.start(1, 0);
  return {
    update(fraction, text, secondsLeft = (elapsed() * (1 - fraction)) / fraction) {
      const known = Number.isFinite(secondsLeft) && fraction < 1;
      status = (known ? `, ${formatSeconds(secondsLeft)} left` : '') + (text ? `: ${text}` : '');
      bar.update(fraction);
    },
    stop: () => bar.stop(),
  };
}
