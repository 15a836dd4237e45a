// Finding an adapter: a real GPU first, then the software ones.
import { existsSync } from 'node:fs';
import { refuse } from '../../model/fields.js';
import { NoAdapterError } from '../../model/errors.js';
import { quietly } from './quiet.js';

export interface Found {
  /** Dawn crashes if this is collected while its device lives. */
  instance: GPU;
  adapter: GPUAdapter;
  software: boolean;
}

const SWIFTSHADER_DRIVER = '/usr/lib/chromium/vk_swiftshader_icd.json';
const SOFTWARE = /llvmpipe|lavapipe|swiftshader|software|basic render/i;

async function request(
  flags: string[],
  options: GPURequestAdapterOptions,
): Promise<Found | undefined> {
  const { create, globals } = await import('webgpu');
  Object.assign(globalThis, globals);
  const [instance, asked] = quietly(() => {
    const created = create(flags);
    return [created, created.requestAdapter(options)] as const;
  });
  const adapter = await asked;
  if (!adapter) return undefined;
  const { device, description, isFallbackAdapter } = adapter.info;
  return {
    instance,
    adapter,
    software: isFallbackAdapter || SOFTWARE.test(`${device} ${description}`),
  };
}

/** The values of DEFT_ADAPTER. */
const ROUTES = {
  /** Vulkan, Metal or Direct3D. */
  native: () => request([], { powerPreference: 'high-performance' }),
  /** OpenGL ES, which is llvmpipe where there is no GPU: the fastest software adapter. */
  opengles: async () => {
    if (process.platform !== 'linux') return undefined;
    process.env.EGL_PLATFORM ??= 'surfaceless';
    // Dawn's bounds checks double the compile time, and every index here is one we wrote.
    const flags = ['backend=opengles', 'enable-dawn-features=disable_robustness'];
    return request(flags, { featureLevel: 'compatibility' });
  },
  swiftshader: async () => {
    if (!existsSync(SWIFTSHADER_DRIVER)) return undefined;
    process.env.VK_ICD_FILENAMES = SWIFTSHADER_DRIVER;
    return request(['backend=vulkan'], {});
  },
} satisfies Record<string, () => Promise<Found | undefined>>;

export async function findAdapter(): Promise<Found> {
  const found = await firstAdapter(process.env.DEFT_ADAPTER);
  if (found) return found;
  const fix =
    process.platform === 'linux'
      ? "Install your GPU's Vulkan driver, or a software adapter with:\n  sudo apt-get install -y libegl-dev libgl1-mesa-dri"
      : "Update your GPU's driver.";
  throw new NoAdapterError(`No WebGPU adapter was found. ${fix}`);
}

async function firstAdapter(choice: string | undefined): Promise<Found | undefined> {
  if (choice) {
    if (Object.hasOwn(ROUTES, choice)) return ROUTES[choice as keyof typeof ROUTES]();
    refuse('DEFT_ADAPTER', choice, `use ${Object.keys(ROUTES).join(', ')}, or unset it`);
  }
  const native = await ROUTES.native();
  if (native && !native.software) return native;
  return (await ROUTES.opengles()) ?? native ?? ROUTES.swiftshader();
}
