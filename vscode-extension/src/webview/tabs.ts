/** The views that a run has. */
import type { Analysis, Range, Run } from "../protocol";
import { diagramView } from "./diagram";
import { html, sentence } from "./dom";
import { explodedGraph } from "./exploded";
import { flowGraph } from "./flow";
import { constraints, findings, hasState, plainTable, stateTable } from "./tables";
import type { View } from "./view";

export interface Tab {
  id: string;
  name: string;
  view: View;
  /** What a click leads from, and the cursor to. */
  things: { id: string; range: Range | null }[];
  dot?: string | undefined;
  /** It shows what follows from the result, whichever step the solver is at. */
  isResult?: boolean;
}

export const TABLE = "table";
const LATTICE_TABLES = ["hasse", "operators"];
const NAMES = new Map([
  ["cfg", "Graph"],
  ["constraints", "Subset graph"],
]);

const nameOf = (key: string) => NAMES.get(key) ?? key.charAt(0).toUpperCase() + key.slice(1);
const text =
  (parts: () => Element[]): View =>
  () =>
  () =>
    html("div", {}, parts());

const latticeView: View = (scene) => {
  const order = diagramView(scene);
  const operators = scene.run.tables.filter(({ key }) => key === "operators");
  return (moment) => html("div", { class: "tiles" }, [order(moment), ...operators.map(plainTable)]);
};

/** Of the graphs other than control flow, a run has only the one that was asked for. */
function graphTab(id: string, run: Run): Tab {
  const tab = { id, name: nameOf(id), things: run.rows };
  if (id === "cfg") return { ...tab, view: flowGraph, dot: run.dot };
  if (id === run.graph && run.exploded) return { ...tab, view: explodedGraph, dot: run.exploded.dot };
  if (id !== run.graph || !run.diagram) return { ...tab, view: text(() => []) };
  return {
    ...tab,
    view: id === "lattice" ? latticeView : diagramView,
    things: run.diagram.boxes,
    dot: run.diagram.dot,
    isResult: id !== "lattice" && !run.diagram.stepped,
  };
}

function about(run: Run, analysis: Analysis | undefined): Element[] {
  const paragraph = (note: string) => html("p", {}, sentence(note));
  const facts = run.about.length > 0 ? [plainTable({ title: "", header: [], rows: run.about })] : [];
  const introduction = analysis ? [analysis.summary, analysis.citation] : [];
  return [...introduction.map(paragraph), ...facts, ...run.notes.map(paragraph)];
}

export function tabsOf(run: Run, analysis?: Analysis): Tab[] {
  const { rows, equations, program } = run;
  const ownTables = run.tables.filter(({ key }) => !LATTICE_TABLES.includes(key));
  const key = ownTables[0]?.key;
  const tabs: (Tab | false)[] = [
    program !== null && { id: "program", name: "Program", view: text(() => [html("pre", {}, [program])]), things: [] },
    ...run.graphs.filter((id) => id !== "lattice").map((id) => graphTab(id, run)),
    (rows.some(hasState) || run.start.length > 0) && { id: TABLE, name: "Table", view: stateTable, things: rows },
    equations.length > 0 && {
      id: "equations",
      name: "Constraints",
      view: constraints,
      things: equations.map(({ row, range }, index) => ({ id: row ?? `equation ${index}`, range })),
    },
    key !== undefined && {
      id: "listings",
      name: !key.includes("_") && ownTables.every((table) => table.key === key) ? nameOf(key) : "Listings",
      view: text(() => ownTables.map(plainTable)),
      things: [],
      isResult: true,
    },
    run.findings.length > 0 && {
      id: "findings",
      name: "Findings",
      view: findings,
      isResult: true,
      things: run.findings.map(({ range }, index) => ({ id: `finding ${index}`, range })),
    },
    run.graphs.includes("lattice") && graphTab("lattice", run),
  ];
  const shown = tabs.filter((tab) => tab !== false);
  return shown.length === 0
    ? []
    : [...shown, { id: "about", name: "About", view: text(() => about(run, analysis)), things: [] }];
}
