// The flags that say what holds a harness and what surrounds it.
import type { Command } from 'commander';
import { within } from '../model/errors.js';
import type { Grasp } from '../model/harness.js';
import { readScene, type Obstacle } from '../model/obstacles.js';
import { readNumberFlag } from './recording-options.js';

export interface SceneFlags {
  scene?: string;
  grasp?: string[];
}

export interface Scene {
  grasps?: Grasp[];
  obstacles?: Obstacle[];
}

export function addSceneOptions(command: Command): Command {
  const another = (text: string, earlier: string[] = []): string[] => [...earlier, text];
  return command
    .option('--scene <file>', 'a JSON file that lists obstacles')
    .option(
      '--grasp <vertices>',
      "one gripper's vertices, such as 0,1; repeat it for each, in place of the harness's own",
      another,
    );
}

export async function readSceneOptions({ scene, grasp }: SceneFlags): Promise<Scene> {
  const grasps = grasp?.map((list) => ({
    vertices: list
      .split(',')
      .map((text) => readNumberFlag(text, '--grasp', { integer: true, min: 0 })),
  }));
  if (scene === undefined) return { grasps };
  const { readJsonFile } = await import('../io/files.js');
  const json = await readJsonFile(scene);
  return { grasps, obstacles: within(scene, () => readScene(json)) };
}
