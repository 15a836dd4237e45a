/** A length as messages and reports show it. */
export const centimetres = (metres: number, digits = 1): string =>
  `${(100 * metres).toFixed(digits)} cm`;

/** m/s², along −Z. */
export const GRAVITY = 9.81;
