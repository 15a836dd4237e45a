// Finds the task files under DEFT_DATA/tasks.
import { glob, path } from 'zx';

export const TASKS_FOLDER = path.resolve(process.env.DEFT_DATA ?? '.', 'tasks');

/**
 * The files that match a glob pattern, sorted, as paths from TASKS_FOLDER. If there are
 * none it says so and sets the exit status, but lets the script go on to the tasks that do exist.
 */
export async function findTasks(pattern: string): Promise<string[]> {
  const files = await glob(pattern, { cwd: TASKS_FOLDER });
  if (files.length === 0) {
    console.error(
      `No task matches ${pattern} in ${TASKS_FOLDER}: set DEFT_DATA to the folder that holds tasks/. ` +
        'scripts/recorded-tasks.ts builds tasks/shape; the other folders need task files of your own.',
    );
    process.exitCode = 1;
  }
  return files.sort();
}
