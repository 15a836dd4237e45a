// Finding markers by name, in a file or in a live capture.
import { refuse, show } from '../../model/fields.js';

/** Names as a message lists them. */
export function listNames(names: readonly string[]): string {
  const more = names.length > 30 ? ` and ${names.length - 30} more` : '';
  return (names.slice(0, 30).map(show).join(', ') || 'none') + more;
}

/**
 * Finds a name's place among `names`: undefined if it has none, and −1 if it has several. Letter
 * case may differ, and Motive's "Asset:" prefix may be left out.
 */
export function markerFinder(names: readonly string[]): (name: string) => number | undefined {
  const spellings = [
    (name: string) => name,
    (name: string) => name.toLowerCase(),
    (name: string) => name.slice(name.indexOf(':') + 1).toLowerCase(),
  ].map((spell) => {
    const places = new Map<string, number>();
    names.forEach((name, i) => places.set(spell(name), places.has(spell(name)) ? -1 : i));
    return places;
  });
  const [exact, anyCase, bare] = spellings;
  return (name) =>
    exact.get(name) ?? anyCase.get(name.toLowerCase()) ?? bare.get(name.toLowerCase());
}

/** The place of each wanted marker, which must have exactly one. */
export function findMarkers(
  wanted: readonly string[],
  names: readonly string[],
  list = 'markers',
): number[] {
  const find = markerFinder(names);
  const taken = new Set<number>();
  return wanted.map((name, i) => {
    const place = find(name);
    const field = `${list}[${i}]`;
    if (place === undefined) refuse(field, name, `choose from ${listNames(names)}`);
    if (place < 0) refuse(field, name, 'several markers have that name, so give a unique one');
    if (taken.has(place)) refuse(field, name, 'name each marker once');
    taken.add(place);
    return place;
  });
}

/** The words and numbers of a column's name, in lower case: "tipVel_2" has tip, vel and 2. */
export const wordsOf = (name: string): string[] =>
  name
    .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')
    .toLowerCase()
    .match(/\p{L}+|\d+/gu) ?? [];
