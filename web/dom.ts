export const element = <T extends Element = HTMLElement>(id: string): T =>
  document.querySelector(`#${id}`) as T;

export type Tone = 'plain' | 'busy' | 'good' | 'bad';

/** Puts a line in the status bar. */
export function say(text: string, tone: Tone = 'plain'): void {
  Object.assign(element('status'), { textContent: text, className: tone });
}

export function complain(error: unknown): void {
  const { name, message } = error as Error;
  if (name !== 'AbortError') say(message, 'bad');
}

/** Listens on an element, and shows whatever goes wrong in the status bar. */
export function on(id: string, event: string, act: () => unknown): void {
  element(id).addEventListener(event, () => Promise.resolve().then(act).catch(complain));
}

export function onFile(id: string, open: (file: File) => Promise<void>): void {
  on(id, 'change', () => {
    const input = element<HTMLInputElement>(id);
    const [file] = input.files ?? [];
    // So that choosing the same file again counts as a change.
    input.value = '';
    return file && open(file);
  });
}
