// One sheet of the course of each kind, with a typical slip. `fill` has the line, the answer, and what is said of it.
export const SHEETS = [
  {
    title: "Chapter 5, sheet 1: signs",
    fill: [
      [5, "n: top, gain: top, loss: top"],
      [6, "n: top, gain: +, loss: top"],
      [7, "n: top, gain: +, loss: +", /wrong.*eval\(⟦v3⟧, 0 - gain\).*your .?n: top, gain: \+, loss: top/],
      [8, "n: top, gain: +, loss: +", /follows from your other answers, so look at line 7/],
    ],
    score: /2 of 7 right/,
  },
  {
    title: "Chapter 3, sheet 1: types of pointers",
    fill: [
      [12, "(int) -> int"],
      [14, "int", /does not satisfy the constraint .?⟦cell⟧ = ⟦alloc n⟧/],
      [15, "&int", /look at line 14/],
    ],
    score: /1 of 5 right/,
  },
  {
    title: "Chapter 10, sheet 1: function variables",
    fill: [
      [28, "{shrink}", /does not satisfy the constraint .?⟦grow⟧ ⊆ ⟦move⟧/],
      [29, "shrink"],
    ],
    score: /1 of 8 right/,
  },
  {
    title: "Chapter 11, sheet 1: andersen",
    fill: [
      [18, "{x, y}", /safe, but less precise/],
      [20, "{alloc-1}"],
    ],
    score: /1 of 6 right/,
  },
];
