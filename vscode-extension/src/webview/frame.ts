/** A run as it stands after some step of its solver. */
import type { Position, Range, Row, Run, State, Step } from "../protocol";
import { isMap, limited } from "./states";

export interface Frame {
  /** Infinity for the result. */
  at: number;
  step: Step | undefined;
  states: Map<string, State | undefined>;
  /** The states that this step replaced. */
  replaced: Map<string, State | undefined>;
  queued: Set<string>;
}

export function frameAt(run: Run, at: number | null): Frame {
  const frame: Frame = {
    at: at ?? Infinity,
    step: undefined,
    states: new Map(),
    replaced: new Map(),
    queued: new Set(),
  };
  if (at === null) return { ...frame, states: new Map(run.rows.map((row) => [row.id, row.state])) };
  frame.states = new Map(run.start);
  for (const step of run.steps.slice(0, at)) {
    frame.step = step;
    frame.replaced = new Map(step.changes.map(([id]) => [id, frame.states.get(id)]));
    for (const [id, state] of step.changes) frame.states.set(id, state);
  }
  return { ...frame, queued: new Set([...(frame.step?.queued ?? []), ...(frame.step?.worklist ?? [])]) };
}

/** A pinned run after as many steps as `frame`. If it needs fewer, it stays at its last. */
export const frameBeside = (rival: Run, { at }: Frame) =>
  frameAt(rival, at === Infinity || rival.steps.length === 0 ? null : Math.min(at, rival.steps.length));

/** Whether the states of two frames are the same kind of thing, so that a difference between them means something. */
export function areComparable(...both: [[Run, Frame], [Run, Frame]]): boolean {
  const [ours, theirs] = both.map(([run, frame]) => {
    const form = ["cubic", "unification", "tabulation"].includes(run.solver ?? "") && run.solver;
    return JSON.stringify([sideOf(run, frame), frame.at !== Infinity && [form, run.byContext]]);
  });
  return ours === theirs;
}

export const momentName = ({ steps }: Run, { at }: Frame) =>
  at === Infinity ? "result" : `step ${at} of ${steps.length}`;

/** Every state that each row ever has. Room is kept for the largest, so that nothing moves while stepping. */
export function history(run: Run): Map<string, State[]> {
  const states = new Map(run.rows.map(({ id, state }) => [id, state === undefined ? [] : [state]]));
  for (const [id, state] of [...run.start, ...run.steps.flatMap((step) => step.changes)]) states.get(id)?.push(state);
  return states;
}

/** A state in a context is text, so the variables that are not chosen are taken out of that. */
export function withVariables(run: Run, variables: string[]): Run {
  if (!run.byContext || variables.length === 0) return run;
  const limit = ([id, state]: [string, State]): [string, State] => {
    if (!isMap(state)) return [id, state];
    return [
      id,
      Object.fromEntries(Object.entries(state).map(([context, text]) => [context, limited(text, variables)])),
    ];
  };
  const steps = run.steps.map((step) => ({ ...step, changes: step.changes.map(limit) }));
  return { ...run, start: run.start.map(limit), steps };
}

export const exists = ({ since }: { since: number | null }, { at }: Frame) => since !== null && since <= at;
export const isNew = ({ since }: { since: number | null }, { at }: Frame) => at > 0 && since === at;

/** Whether the states of a frame hold before or after their nodes. */
export const sideOf = ({ sides }: Run, { at }: Frame) => sides?.[at === Infinity ? 0 : 1];

export const comparePositions = (a: Position, b: Position) => a.line - b.line || a.character - b.character;

export const contains = ({ start, end }: Range, place: Position) =>
  comparePositions(start, place) <= 0 && comparePositions(place, end) <= 0;

/** The innermost of `things` at the cursor, or else the first on its line. */
export function thingAt<T extends { range: Range | null }>(things: T[], cursor: Position): T | undefined {
  const placed = things.filter((thing): thing is T & { range: Range } => thing.range !== null);
  const around = placed.filter(({ range }) => contains(range, cursor));
  around.sort(({ range: a }, { range: b }) => comparePositions(b.start, a.start) || comparePositions(a.end, b.end));
  return around[0] ?? placed.find(({ range }) => range.start.line === cursor.line);
}

/** The same for one statement in any two runs, though they may number their nodes differently. */
export const identity = ({ kind, range, text }: Row) =>
  JSON.stringify(kind === "variable" ? [text] : [kind, range, kind === "assume" && text]);
