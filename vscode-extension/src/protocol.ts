/** The server's requests for the workbench. The project's docs/workbench.md defines them. */

export interface Position {
  line: number;
  character: number;
}

export interface Range {
  start: Position;
  end: Position;
}

export type OptionValue = string | number | boolean;

/** An analysis, and flags of `tip-lsp analyze` by name. Flags that it does not take are ignored. */
export interface Choice {
  analysis: string;
  options: Record<string, OptionValue>;
}

export interface Option {
  name: string;
  help: string;
  kind: "switch" | "choice" | "count" | "name" | "integers";
  default: OptionValue | null;
  /** One that ends in `:K` takes a number in place of the K. */
  choices: string[];
}

export interface Analysis {
  name: string;
  title: string;
  summary: string;
  citation: string;
  inline: boolean;
  /** Whether it can show one function alone. */
  byFunction: boolean;
  /** Whether it follows no calls, unless the option `context` says so. */
  intraprocedural: boolean;
  transforms: boolean;
  options: Option[];
}

/** A set, a map, any other value, or null for unreachable. */
export type State = string[] | Record<string, string> | string | null;

/** A node of the control-flow graph, or a variable of a flow-insensitive solution. */
export interface Row {
  id: string;
  kind: "entry" | "exit" | "statement" | "condition" | "assume" | "call" | "variable";
  text: string;
  function: string;
  range: Range | null;
  /** The number of branches and loops around it. */
  depth: number;
  /** The variables that it changes, or else reads. */
  focus: string[];
  /** Absent in a graph without an analysis, and for a variable that only the solver's steps have. */
  state?: State;
  /** Before and after, and in each context. */
  details: [string, State][];
}

export interface Edge {
  source: string;
  target: string;
  kind: string;
  label: string;
  /** The step that finds it, or 0. */
  since: number;
}

export interface Diagram {
  /** The last of a box's lines is the value of its `variable`. */
  boxes: {
    id: string;
    lines: string[];
    range: Range | null;
    rounded: boolean;
    since: number;
    variable: string | null;
    /** A further line that it has during the steps. */
    history: [since: number, text: string][];
  }[];
  edges: Edge[];
  sideways: boolean;
  /** Whether it can be drawn at any step. If not, it is the result. */
  stepped: boolean;
  dot: string;
}

export interface Exploded {
  /** `since` is the step at which a path reaches it, if one does. */
  dots: { id: string; row: string; fact: string; since: number | null }[];
  edges: Edge[];
  dot: string;
}

export interface Table {
  title: string;
  header: string[];
  rows: string[][];
}

export interface Step {
  title: string;
  stage: string;
  row: string | null;
  range: Range | null;
  reasons: [label: string, State][];
  /** `changes` in words. */
  changed: string[];
  changes: [row: string, state: State][];
  worklist: string[] | null;
  queued: string[];
}

export interface Run {
  /** Why there is no result, or only a part of one, or one of a program with errors. */
  problem: string | null;
  functions: { name: string; range: Range }[];
  /** The function that is shown, if it is only one. */
  function: string | null;
  /** The graphs that the analysis has, and which of them `diagram` or `exploded` is. */
  graphs: string[];
  graph: string | null;
  /** The algorithm that ran. A choice of contexts may call for another than the default. */
  solver: string | null;
  /** Whether a state holds before or after its node: in the result, and during the steps. */
  sides: [string, string] | null;
  /** During the steps, a state is a map from contexts. */
  byContext: boolean;
  rows: Row[];
  edges: Edge[];
  dot: string;
  exploded: Exploded | null;
  diagram: Diagram | null;
  equations: { text: string; row: string | null; range: Range | null }[];
  about: [label: string, text: string][];
  tables: (Table & { key: string })[];
  notes: string[];
  findings: { message: string; range: Range }[];
  program: string | null;
  start: [row: string, state: State][];
  steps: Step[];
  /** The file is a worksheet, so this is only its control-flow graph. */
  hidden?: boolean;
}

export interface RunParams extends Choice {
  textDocument: { uri: string };
  /** An analysis of one function at a time shows the function that is here. */
  position: Position | null;
  graph: string;
  /** Run the analysis even on a worksheet. */
  reveal?: boolean;
}

export interface Check {
  analysis: string;
  name: string;
  status: "passed" | "failed" | "remark" | "skipped";
  message: string;
  program: string | null;
  /** The file that was verified, or a helper that it imports. */
  uri: string;
  range: Range;
}

export interface Requests {
  "tip/catalog": [Record<string, never>, Analysis[]];
  "tip/run": [RunParams, Run | null];
  "tip/showStep": [RunParams & { step: number | null }, null];
  "tip/slice": [{ textDocument: { uri: string }; position: Position; forward: boolean }, Range[] | null];
  "tip/predict": [{ answer: string; old: State; new: State }, string];
  "tip/transform": [{ textDocument: { uri: string }; analysis: string }, string | null];
}
