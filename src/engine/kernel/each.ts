// Expands `#each LIST f` and `#each LIST f(leading, arguments)` into calls of f.
// An item's numbers follow the leading arguments, as many of them as f takes.
import type { Lists } from './lists.js';

const EACH = /#each (\w+)(\.reversed)? (\w+)(?:\((.*)\))?/g;

interface Each {
  list: string;
  reversed: boolean;
  /** The call, given each of an item's numbers as WGSL of the parameter's type. */
  call(argument: (k: number, type: string) => string): string;
}

function expand(source: string, write: (each: Each) => string): string {
  return source.replace(
    EACH,
    (_, list: string, reversed: string | undefined, name: string, leading?: string) => {
      const signature = new RegExp(`\\bfn ${name}\\(([^)]*)\\)`).exec(source);
      if (!signature) throw new Error(`#each names the unknown function ${name}.`);
      const given = leading ? [leading] : [];
      const count = leading ? leading.replace(/\(.*?\)/g, '').split(',').length : 0;
      const types = [...signature[1].matchAll(/:\s*(\w+)/g)].slice(count).map(([, type]) => type);
      const call: Each['call'] = (argument) =>
        `${name}(${[...given, ...types.map((type, k) => argument(k, type))].join(', ')});`;
      return write({ list, reversed: reversed !== undefined, call });
    },
  );
}

/** Lists this long get a block of their own in a kernel that is too large to compile whole. */
const LONG_LIST = 8;

/** Literal indices let the compiler keep every array in registers. */
export function writeCalls(source: string, lists: Lists, large: boolean): string {
  return expand(source, ({ list, reversed, call }) => {
    const items = reversed ? lists[list].toReversed() : lists[list];
    const calls = items.map((item) => call((k) => String(item[k])));
    if (large && items.length >= LONG_LIST) calls.push('breakBlock();');
    return calls.join('\n');
  });
}

/** Loops read the lists from the inputs, so the source serves every harness. */
export function writeLoops(source: string, lists: Lists): string {
  const names = Object.keys(lists);
  return expand(source, ({ list, reversed, call }) => {
    const range = `job.lists[${names.indexOf(list)}]`;
    const slot = reversed ? `${range}.x + ${range}.y - 1 - listed` : 'listed';
    return `for (var listed = ${range}.x; listed < ${range}.y; listed++) {
      let item = input(${slot});
      ${call((k, type) => `${type}(item[${k}])`)}
    }`;
  });
}
