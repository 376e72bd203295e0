/** States as text, with what differs from another state marked. */
import type { State } from "../protocol";

export interface Piece {
  text: string;
  mark?: "changed" | "removed" | "faint" | undefined;
}

export interface Wording {
  /** What differs from this state is marked. */
  against?: State | undefined;
  /** Also list, struck out, the members that only `against` has. */
  removals?: boolean;
  /** Whether to show the binding of this variable, or this member of a set. */
  keep?: ((key: string, changed: boolean) => boolean) | undefined;
}

const ELLIPSIS: Piece = { text: "…", mark: "faint" };

export const isMap = (state: State | undefined): state is Record<string, string> =>
  typeof state === "object" && state !== null && !Array.isArray(state);

function entries(state: State): Map<string, string> {
  if (Array.isArray(state)) return new Map(state.map((member) => [member, member]));
  if (isMap(state)) return new Map(Object.entries(state).map(([key, value]) => [key, `${key} ↦ ${value}`]));
  return new Map([["", state ?? "unreachable"]]);
}

/** A line may break after any piece. */
export function pieces(state: State, { against, removals = false, keep = () => true }: Wording = {}): Piece[] {
  const own = entries(state);
  const other = against === undefined ? own : entries(against);
  const items = [...own].map(([key, text]): Piece & { key: string } => ({
    key,
    text,
    mark: other.get(key) === text ? undefined : "changed",
  }));
  if (!Array.isArray(state) && !isMap(state)) return items;
  const shown: Piece[] = items.filter(({ key, mark }) => keep(key, mark !== undefined));
  if (shown.length < items.length) shown.push(ELLIPSIS);
  const [open, close] = isMap(state) ? ["[", "]"] : shown.length > 0 ? ["{", "}"] : ["∅", ""];
  const gone = removals && Array.isArray(against) ? against.filter((key) => !own.has(key) && keep(key, true)) : [];
  return [
    { text: open },
    ...shown.flatMap((item, index) => (index > 0 ? [{ text: ", " }, item] : [item])),
    { text: close },
    ...gone.flatMap((text): Piece[] => [{ text: " " }, { text, mark: "removed" }]),
  ];
}

const BINDING = /(?<=\[|, )([^\s,[\]]+) ↦ (?:[^,[\]{}]|\[[^[\]]*\]|\{[^{}]*\})+(?=\]|, )/g;

/** A formula has whole states in it. This puts an ellipsis for each stretch of bindings that `keep` refuses. */
export const abridge = (text: string, keep: (key: string) => boolean) =>
  text.replace(BINDING, (binding, key: string) => (keep(key) ? binding : "…")).replace(/…(, …)+/g, "…");

export const plain = (line: Piece[]) => line.map(({ text }) => text).join("");
export const show = (state: State) => plain(pieces(state));

/** Whether two states agree on the keys or members that `keep` takes, in whatever order. */
export function agree(a: State, b: State, keep: (key: string) => boolean): boolean {
  const [ours, theirs] = [entries(a), entries(b)];
  return [...ours.keys(), ...theirs.keys()].every(
    (key) => (key !== "" && !keep(key)) || ours.get(key) === theirs.get(key),
  );
}

/** Whether a variable, or an expression or definition in a set, is about one of `variables`. */
export const mentions = (text: string, variables: string[]) =>
  variables.length === 0 || text.split(/\W+/).some((word) => variables.includes(word));

/** The text of a map or a set, with an ellipsis for all that is not about `variables`. */
export function limited(text: string, variables: string[]): string {
  const keep = (key: string) => mentions(key, variables);
  return text.startsWith("{") ? plain(pieces(text.slice(1, -1).split(", "), { keep })) : abridge(text, keep);
}

export const shortened = (text: string, length: number) =>
  text.length <= length ? text : `${text.slice(0, length - 1)}…`;

/** Breaks only between bindings or members, and ends in an ellipsis if `most` lines are too few. */
export function wrap(line: Piece[], columns: number, most = Infinity): Piece[][] {
  const lines: Piece[][] = [[]];
  let used = 0;
  // A context's state, or a value that is neither map nor set, is one long piece. An interval stays whole.
  const parts = (piece: Piece) => piece.text.split(/(?<=, )(?![-+\d])/).map((text) => ({ ...piece, text }));
  for (const piece of line.flatMap((each) => (each.text.length > columns ? parts(each) : [each]))) {
    const text = shortened(piece.text, columns);
    const isPunctuation = /^[\]}, ]*$/.test(text);
    if (used > 1 && used + text.length > columns && !isPunctuation) {
      if (lines.length === most) return [...lines.slice(0, -1), [...(lines.at(-1) ?? []), { text: "…" }]];
      lines.push([]);
      used = 0;
    }
    lines.at(-1)?.push({ ...piece, text });
    used += text.length;
  }
  return lines;
}
