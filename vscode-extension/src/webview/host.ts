/** All that the workbench and the editor around it know of each other. */
import type { Choice, Position, Range, Requests } from "../protocol";

/** What the lens shows. */
export interface Lens extends Choice {
  /** Empty for all of them. */
  variables: string[];
}

/** What brings the workbench back as it was. It is plain JSON. */
export interface Saved extends Lens {
  /** A name, `*` for all, or null for the one at the cursor. */
  function: string | null;
  view: string;
  /** 0 is the solver's start, and null its result. */
  step: number | null;
  /** The function that is stepped through. It stays, wherever the cursor goes meanwhile. */
  stepsOf: string | null;
  pinned: Choice | null;
  /** Whether states are shown whole. Null: if they fit. */
  whole: boolean | null;
  zoom: number | null;
}

export interface Host {
  request<M extends keyof Requests>(method: M, params: Requests[M][0], signal?: AbortSignal): Promise<Requests[M][1]>;
  /** Selects source text, and leaves the keyboard's focus where it is. */
  reveal(range: Range): void;
  /** Marks the line of the current step. */
  highlight(range: Range | null): void;
  /** The user chose this in the workbench. */
  setLens(lens: Lens): void;
  /** Shows the program beside the result of `tip/transform`. */
  showTransform(analysis: string): void;
  save(name: string, bytes: Uint8Array): void;
  remember(saved: Saved): void;
}

/** What the host tells the workbench. */
export type News =
  /** This is the document now, or its text changed, or the server or its analyses did. */
  | { type: "document"; uri: string; version: number; cursor: Position | null }
  | { type: "cursor"; cursor: Position }
  | { type: "choose"; change: Partial<Saved> };
