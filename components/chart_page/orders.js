// Probing orders: each is the 168 sites, in the sequence in which they are called out.

const [UPPER_BUCCAL, PALATAL, LINGUAL, LOWER_BUCCAL] = SIDES;

/** The sites of one side from column to column. Column 0 is at the patient's right, and 41 at the left. */
const sweep = (side, from, to) =>
  range(Math.abs(to - from) + 1).map((step) => siteAt(side, from + Math.sign(to - from) * step));

/** For each quadrant in turn, what `walk` makes of its two sides and its back and front columns. */
const byQuadrant = (walk) => [
  ...walk(UPPER_BUCCAL, PALATAL, 0, 20),
  ...walk(UPPER_BUCCAL, PALATAL, 41, 21),
  ...walk(LOWER_BUCCAL, LINGUAL, 41, 21),
  ...walk(LOWER_BUCCAL, LINGUAL, 0, 20),
];

const ORDERS = {
  "Around each jaw": [
    ...sweep(UPPER_BUCCAL, 0, 41),
    ...sweep(PALATAL, 41, 0),
    ...sweep(LOWER_BUCCAL, 0, 41),
    ...sweep(LINGUAL, 41, 0),
  ],
  "Buccal, then lingual": [
    ...sweep(UPPER_BUCCAL, 0, 41),
    ...sweep(LOWER_BUCCAL, 41, 0),
    ...sweep(PALATAL, 0, 41),
    ...sweep(LINGUAL, 41, 0),
  ],
  "By quadrant": byQuadrant((outer, inner, back, front) => [...sweep(outer, back, front), ...sweep(inner, back, front)]),
  "Tooth by tooth": range(28).flatMap((step) => {
    const tooth = step < 14 ? step : 41 - step;
    const distalFirst = tooth % 14 < 7 ? [0, 2, 4, 1, 3, 5] : [4, 2, 0, 5, 3, 1];
    return distalFirst.map((within) => 6 * tooth + within);
  }),
};
