/** The text of a view as LaTeX that needs no package. */
import { type Block, type Grid, type Line, type Style, widened, written } from "./formats";
import { plain } from "./states";

const pairs = (text: string) =>
  Array.from(text.matchAll(/(\S+)\s+(\S+)/g), ([, sign = "", command = ""]) => [sign, command] as const);

/** Each sign, then its command in math mode. Those that only a package has are put together from others. */
const MATH = pairs(String.raw`↦ \mapsto ⊤ \top ⊥ \bot ∞ \infty ∅ \emptyset ∈ \in ∉ \notin ∋ \ni ⊆ \subseteq ⊇ \supseteq
  ⊂ \subset ⊃ \supset ⊑ \sqsubseteq ⊒ \sqsupseteq ⋢ \not\sqsubseteq ⊔ \sqcup ⊓ \sqcap ⨆ \bigsqcup ∪ \cup ∩ \cap
  ⊏ \mathrel{\vcenter{\hbox{\vrule\vbox{\hrule\kern.5em\hbox{\kern.55em}\hrule}}}}
  ⊐ \mathrel{\vcenter{\hbox{\vbox{\hrule\kern.5em\hbox{\kern.55em}\hrule}\vrule}}}
  ⬚ \vbox{\hrule\hbox{\vrule\vbox{\kern.55em}\kern.55em\vrule}\hrule} ⇝ \mathrel{{\sim}\mkern-7mu{\rightarrow}}
  ⋃ \bigcup ⋂ \bigcap ⊎ \uplus ∖ \setminus ∧ \wedge ∨ \vee ¬ \neg ⊕ \oplus ⊖ \ominus ⊗ \otimes ⊘ \oslash ⊙ \odot
  ⇒ \Rightarrow ⇐ \Leftarrow ⇔ \Leftrightarrow → \rightarrow ← \leftarrow ↔ \leftrightarrow ↓ \downarrow ↑ \uparrow
  ⏎ \hookleftarrow ⟦ [\![ ⟧ ]\!] ⟨ \langle ⟩ \rangle ⌊ \lfloor ⌋ \rfloor ⌈ \lceil ⌉ \rceil ⊢ \vdash ⊨ \models
  ≤ \leq ≥ \geq ≠ \neq ≡ \equiv ≈ \approx × \times ÷ \div ± \pm · \cdot ∘ \circ ◦ \circ • \bullet − - … \ldots ⋮ \vdots
  ∀ \forall ∃ \exists ∇ \nabla ◇ \diamondsuit ▶ \triangleright ♯ \sharp ℓ \ell ℘ \wp ′ ' 𝒫 \mathcal{P}
  ℤ \mathbf{Z} ℕ \mathbf{N} ℚ \mathbf{Q} ℝ \mathbf{R} 𝔹 \mathbf{B}
  α \alpha β \beta γ \gamma δ \delta ε \varepsilon ζ \zeta η \eta θ \theta ι \iota κ \kappa λ \lambda μ \mu ν \nu ξ \xi
  ο o π \pi ρ \rho σ \sigma τ \tau υ \upsilon φ \varphi χ \chi ψ \psi ω \omega Γ \Gamma Δ \Delta Θ \Theta Λ \Lambda Ξ \Xi
  Π \Pi Σ \Sigma Φ \Phi Ψ \Psi Ω \Omega ₀ _0 ₁ _1 ₂ _2 ₃ _3 ₄ _4 ₅ _5 ₆ _6 ₇ _7 ₈ _8 ₉ _9 ᵢ _i ₙ _n ¹ ^1 ² ^2 ³ ^3 ⁿ ^n
  ⟂ \bot ⟘ \bot ⟙ \top ⟼ \longmapsto ⟶ \longrightarrow ⌀ \emptyset ⬆ \uparrow ⋄ \diamond ◊ \diamondsuit
  ⁺ ^+ ⁻ ^- ├ \vdash └ \lfloor ─ - │ | < < > > | | \ \backslash ~ \sim`);
/** The same in text mode. After the end of a row, a bracket or a star would be read as a part of that command. */
const TEXT =
  pairs(String.raw`& \& % \% $ \$ # \# _ \_ { \{ } \} [ {[} * {*} ^ \^{} " \texttt{"} – \textendash{} — \textemdash{}
  “ \textquotedblleft{} ” \textquotedblright{} ’ ' ß \ss{} æ \ae{} Æ \AE{} ø \o{} Ø \O{} œ \oe{} ł \l{} Ł \L{}`);
const COMMANDS = new Map([...MATH.map(([sign, command]) => [sign, `$${command}$`] as const), ...TEXT, ["`", "\\`{}"]]);
/** The command for each combining accent. */
const ACCENTS = new Map(pairs("\u0300 ` \u0301 ' \u0302 ^ \u0303 ~ \u0304 = \u0308 \" \u030a r \u030c v \u0327 c"));
/** About as many characters as fit across a page, and the width of a cell that is never broken. */
const COLUMNS = { page: 75, narrow: 24 };

/** One that LaTeX has no command for is given by its code point. */
function character(text: string): string {
  const command =
    COMMANDS.get(text) ?? COMMANDS.get(text.normalize("NFKC")) ?? (/^[ -~]$/.test(text) ? text : undefined);
  if (command !== undefined) return command;
  const [, letter, accent = ""] = /^([a-z])(.)$/i.exec(text.normalize("NFD")) ?? [];
  if (letter && ACCENTS.has(accent)) return `\\${ACCENTS.get(accent) ?? ""}{${letter}}`;
  return `\\texttt{U+${(text.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, "0")}}`;
}

const LATEX: Style = {
  // Two hyphens would become a dash.
  plain: (text) =>
    Array.from(text.normalize(), character)
      .join("")
      .replace(/-(?=-)/g, "-{}"),
  changed: (text) => `\\textbf{\\boldmath ${text}}`,
  removed: (text) => `{\\sbox0{${text}}\\leavevmode\\rlap{\\rule[.5ex]{\\wd0}{.4pt}}\\usebox0}`,
};

/** In a table that is too wide for a page, the wide columns share what the narrow ones leave. */
function columnTypes(rows: Line[][]): string {
  const length = (cell: Line = "") => (typeof cell === "string" ? cell : plain(cell)).length + 2;
  const widths = (rows[0] ?? []).map((_, index) => rows.reduce((most, row) => Math.max(most, length(row[index])), 0));
  const sum = (some: number[]) => some.reduce((a, b) => a + b, 0);
  const wide = sum(widths.filter((width) => width > COLUMNS.narrow));
  const room = Math.max(COLUMNS.narrow, COLUMNS.page - (sum(widths) - wide));
  const types = widths.map((width) => {
    if (width <= COLUMNS.narrow || wide <= room) return "l";
    return `p{${Math.max(0.15, (0.9 * room * width) / wide / COLUMNS.page).toFixed(2)}\\linewidth}`;
  });
  return types.join("");
}

function tabular(grid: Grid): string {
  const cells = widened(grid);
  const [header = "", ...rows] = cells.map((row) => `  ${row.map((cell) => written(cell, LATEX)).join(" & ")} \\\\\n`);
  return [
    grid.title ? `\\noindent\\textbf{${written(grid.title, LATEX)}}\\par\\nopagebreak\n` : "",
    `\\noindent\\begin{tabular}{${columnTypes(cells)}}\n`,
    grid.header.length > 0 ? `${header}  \\hline\n` : "",
    ...rows,
    "\\end{tabular}\\par\\medskip\n",
  ].join("");
}

export function latex(block: Block): string {
  if ("paragraph" in block) return `\\noindent ${written(block.paragraph, LATEX)}\\par\\medskip\n`;
  if (!("code" in block)) return tabular(block);
  const line = (text: string) => `\\mbox{${LATEX.plain(text.replace(/\s/g, " ")).replaceAll(" ", "~")}}\\par\n`;
  return `{\\ttfamily\\parindent0pt\n${block.code.trimEnd().split("\n").map(line).join("")}}\n`;
}
