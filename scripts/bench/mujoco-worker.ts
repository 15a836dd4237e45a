// One core of the MuJoCo peer. It answers each request with what went wrong, or with nothing.
import loadMujoco from '@mujoco/mujoco';

const mujoco = await loadMujoco();
const model = mujoco.MjModel.from_xml_string(process.argv[2]);
const data = new mujoco.MjData(model);

process.on('message', (frames: number) => {
  mujoco.mj_resetData(model, data);
  for (let frame = 0; frame < frames; frame++) mujoco.mj_step(model, data);
  // MuJoCo resets its clock when a simulation blows up.
  const stable = Math.round(data.time / model.opt.timestep) === frames;
  process.send?.(stable ? '' : 'MuJoCo diverged, so its speed means nothing.');
});
process.send?.('');
