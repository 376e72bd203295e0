/** What the extension and the panel's page say to each other. */
import type { Analysis, GraphChoice } from "../protocol";

export interface View extends GraphChoice {
  /** Views of one subject share their zoom and scroll position. */
  subject: string;
  functions: string[];
  analyses: Analysis[];
  steps: number;
  description: string;
  error: string | null;
  svg: string | null;
  /** The nodes and edges that lead to the source. */
  linked: string[];
}

export type ToPage = { type: "busy" } | { type: "show"; view: View; choicesHeard: number };

export type FromPage =
  { type: "ready" } | { type: "choose"; choice: Partial<GraphChoice> } | { type: "reveal"; id: string };
