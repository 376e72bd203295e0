/** The text of a view as plain data, and as Markdown. */
import type { Piece } from "./states";

export type Line = string | Piece[];

export interface Grid {
  title: string;
  header: Line[];
  rows: Line[][];
}

export type Block = Grid | { paragraph: Line } | { code: string };

/** How a format writes text: as it is, or with a mark. */
export type Style = Record<"plain" | "changed" | "removed", (text: string) => string>;

export function written(line: Line, style: Style): string {
  const parts = (typeof line === "string" ? [{ text: line }] : line).map(({ text, mark }: Piece) => {
    const plain = style.plain(text.replace(/\s+/g, " "));
    return (mark === "changed" || mark === "removed") && plain.trim() ? style[mark](plain.trim()) : plain;
  });
  return parts.join("").replace(/ +/g, " ").trim();
}

/** The header and then the rows, all with the same number of cells. */
export function widened({ header, rows }: Grid): Line[][] {
  const columns = rows.reduce((most, row) => Math.max(most, row.length), Math.max(header.length, 1));
  return [header, ...rows].map((row) => Array.from({ length: columns }, (_, index) => row[index] ?? ""));
}

const MARKDOWN: Style = {
  plain: (text) => text.replace(/[\\`*_[\]<>|&~$]/g, "\\$&"),
  changed: (text) => `**${text}**`,
  removed: (text) => `~~${text}~~`,
};

export function markdown(block: Block): string {
  if ("code" in block) return `${block.code.trimEnd().replace(/^(?=.)/gm, "    ")}\n`;
  // At the start of a line, these would begin a heading or a list.
  if ("paragraph" in block) return `${written(block.paragraph, MARKDOWN).replace(/^\d+(?=[.)])|^(?=[-+#])/, "$&\\")}\n`;
  const [header = [], ...rows] = widened(block).map((row) => row.map((cell) => written(cell, MARKDOWN)));
  const lines = [header, header.map(() => "---"), ...rows].map((row) => `| ${row.join(" | ")} |\n`);
  return (block.title ? `**${written(block.title, MARKDOWN)}**\n\n` : "") + lines.join("");
}
