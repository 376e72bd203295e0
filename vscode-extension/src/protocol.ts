/** The server's own requests. The project's docs/protocol.md defines them. */

export interface Analysis {
  name: string;
  title: string;
  section: string;
}

export type GraphKind = "cfg" | "calls" | "points-to";

export interface GraphChoice {
  kind: GraphKind;
  function: string | null;
  analysis: string | null;
  /** 0 is the solver's start, and null its fixed point. */
  step: number | null;
}

interface Position {
  line: number;
  character: number;
}

export interface Graph {
  dot: string;
  ranges: Record<string, { start: Position; end: Position }>;
  functions: string[];
  function: string | null;
  analysis: string | null;
  steps: number;
  step: number;
  description: string;
  error: string | null;
}
