// Tells by its name what a column, an array or a setting holds.
import { wordsOf } from './names.js';

const OTHER_QUANTITY =
  /^((lin|ang)?(vel(ocity|ocities)?|acc(el(eration)?s?)?)|speed|jerk|forces?|torques?|moments?|wrench|twist|angular|angles?|omega|gyro?|mag(netic)?|normals?|tangents?|rot(ation)?s?|orientations?|euler|quat|err(or)?s?|std|sigma|cov(ariance)?)$/;
const POSITION = /^(p|pos|positions?)$/;
/** Words that mean a velocity or an acceleration only if the matching position is there too. */
const RATE_OF_CHANGE = /^(v|dd|d?dot)$/;
/** Letters that mean another quantity when they are joined to an axis, as in "tip_vx". */
const JOINED_LETTER = /^[vafrwdtqnm]$/;

const isOtherWord = (word: string): boolean => OTHER_QUANTITY.test(word);

/** A name without the words that only say "position". */
export const stemOf = (words: string[]): string =>
  words.filter((word) => !POSITION.test(word)).join(' ');

/**
 * Which of some named triples are not positions. `joined` says of each whether its axis follows
 * its name with nothing between them.
 */
export function findOtherQuantities(names: string[], joined: boolean[] = []): number[] {
  const words = names.map(wordsOf);
  // Bare x, y and z columns are named 0.
  const stems = new Set(words.map(stemOf).concat(names.includes('0') ? '' : []));
  // If a file has "tip_x" and also "vx" or "Fx", one-letter names such as "ax" are not markers.
  const lettersAreOther =
    joined.some((isJoined, i) => !isJoined && !words[i].some(isOtherWord)) &&
    names.some((name) => /^[vf]$/i.test(name));
  return [...names.keys()].filter((i) =>
    words[i].some((word, k, all) => {
      if (isOtherWord(word)) return true;
      const hasStem = (...left: string[]): boolean =>
        stems.has(stemOf(all.toSpliced(k, 1, ...left)));
      const isLetter = joined[i] && k === all.length - 1 && JOINED_LETTER.test(word);
      if (isLetter || RATE_OF_CHANGE.test(word))
        return (isLetter && lettersAreOther && k === 0) || hasStem();
      const withoutV = word.replace(/^v(?=.)|(?<=.)v$/, '');
      return withoutV !== word && hasStem(withoutV);
    }),
  );
}

/** Such as "fps", "Frame rate (Hz)" or "sampling_frequency". */
export const isRateName = (name: string): boolean =>
  /^(frame|sample|sampling|capture|data|camera|recording|export)?(rate|freq(uency)?|fps|fs|hz|hertz|framespersecond|abtastrate|bildrate|frequenz)(k?hz|fps)?$/.test(
    wordsOf(name).join(''),
  );
