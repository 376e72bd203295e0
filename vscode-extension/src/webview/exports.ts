/** What is in view, as a file. */
import { svg } from "./dom";
import { type Block, type Line, markdown } from "./formats";
import { latex } from "./latex";
import type { Piece } from "./states";
import { CHARACTER_WIDTH, LINE_HEIGHT } from "./view";

export const FORMATS = { svg: "SVG", png: "PNG", dot: "DOT", md: "Markdown", tex: "LaTeX" };
export type Format = keyof typeof FORMATS;

const PAINT = ["fill", "stroke", "stroke-width", "stroke-dasharray"];
const TYPE = ["font-family", "font-size", "font-weight", "paint-order"];
const HEADING_HEIGHT = 24;
const PICTURE_GAP = 16;
/** What stands for the colour of a table's row, and for the style of its text. */
const ROW_MARKS = [
  { name: "current", sign: "▶", meaning: "the current step" },
  { name: "queued", sign: "◦", meaning: "on the worklist" },
  { name: "differs", sign: "≠", meaning: "the runs differ" },
];
const [CAPTION_COLUMNS, CAPTION_LINES] = [70, 8];
const PNG_SCALE = 2;
/** Browsers refuse a larger canvas. */
const PNG_LONGEST_SIDE = 16_000;

export function formatsFor(content: Element, dot: string): Format[] {
  return [
    ...(content.querySelector(".picture") ? (["svg", "png"] as const) : []),
    ...(dot ? (["dot"] as const) : []),
    ...(content.querySelector("table, pre, p") ? (["md", "tex"] as const) : []),
  ];
}

/** The pictures side by side under their headings, black on white in any theme, with their computed styles inlined. */
export function standalone(
  content: Element,
  title: string,
  caption: string[] = [],
): { text: string; width: number; height: number } {
  const sheet = svg("svg", { class: "paper" }, [svg("rect", { width: "100%", height: "100%", fill: "white" })]);
  let [width, height] = [0, 0];
  for (const picture of content.querySelectorAll<SVGSVGElement>(".picture")) {
    const heading = picture.closest(".content > section")?.querySelector("h2")?.textContent ?? title;
    const copy = picture.cloneNode(true) as SVGSVGElement;
    copy.setAttribute("x", String(width));
    copy.setAttribute("y", String(HEADING_HEIGHT));
    const name = svg("text", { class: "heading", x: width + 4, y: HEADING_HEIGHT - 8 }, [heading]);
    sheet.append(svg("g", { class: "picture" }, [name]), copy);
    width += Math.ceil(Math.max(picture.viewBox.baseVal.width, heading.length * CHARACTER_WIDTH)) + PICTURE_GAP;
    height = Math.max(height, HEADING_HEIGHT + picture.viewBox.baseVal.height);
  }
  const columns = Math.max(CAPTION_COLUMNS, Math.floor(width / CHARACTER_WIDTH) - 2);
  const lines = caption.flatMap((line) => line.match(new RegExp(`\\S.{0,${columns - 1}}(?= |$)|\\S+`, "gu")) ?? []);
  const texts = lines.map((line, index) => svg("text", { x: 4, y: height + (index + 1) * LINE_HEIGHT }, [line]));
  if (texts.length > 0) {
    sheet.append(svg("g", { class: "picture" }, texts));
    // The same for every step of a run, so that the picture stays in its place from slide to slide.
    width = Math.max(width, Math.ceil((columns + 2) * CHARACTER_WIDTH));
    height += (Math.max(lines.length, CAPTION_LINES) + 1) * LINE_HEIGHT;
  }
  for (const element of sheet.querySelectorAll(".selected")) element.classList.remove("selected");
  content.after(sheet);
  const painted = [...sheet.querySelectorAll(".picture :not(title)")].map((element) => {
    const style = getComputedStyle(element);
    const names = element.matches("g") ? [] : element.closest("text") ? [...PAINT, ...TYPE] : PAINT;
    const values = names.map((name): [string, string] => [name, style.getPropertyValue(name)]);
    if (style.opacity !== "1") values.push(["opacity", style.opacity]);
    if (style.textDecorationLine !== "none") values.push(["text-decoration", style.textDecorationLine]);
    return { element, values };
  });
  sheet.remove();
  for (const { element, values } of painted) for (const [name, value] of values) element.setAttribute(name, value);
  sheet.setAttribute("width", String(width));
  sheet.setAttribute("height", String(height));
  return { text: new XMLSerializer().serializeToString(sheet), width, height };
}

async function png(content: Element, title: string): Promise<Uint8Array> {
  const { text, width, height } = standalone(content, title);
  const image = new Image();
  image.src = `data:image/svg+xml,${encodeURIComponent(text)}`;
  await image.decode();
  const scale = Math.min(PNG_SCALE, PNG_LONGEST_SIDE / Math.max(width, height));
  const canvas = new OffscreenCanvas(Math.ceil(width * scale), Math.ceil(height * scale));
  canvas.getContext("2d")?.drawImage(image, 0, 0, canvas.width, canvas.height);
  return new Uint8Array(await (await canvas.convertToBlob()).arrayBuffer());
}

function lineOf(node: Node, mark?: Piece["mark"]): Piece[] {
  if (!(node instanceof Element)) return [{ text: node.textContent ?? "", mark }];
  const own = node.matches(".changed, h2") ? "changed" : node.matches(".removed") ? "removed" : mark;
  return [...node.childNodes].flatMap((child) => lineOf(child, own));
}

function rowOf(row: HTMLTableRowElement): Line[] {
  const signs = ROW_MARKS.filter(({ name }) => row.classList.contains(name)).map(({ sign }) => ({ text: `${sign} ` }));
  return Array.from(row.cells, (cell, index) => [...(index === 0 ? signs : []), ...lineOf(cell)]);
}

function blockOf(element: Element): Block {
  if (element instanceof HTMLPreElement) return { code: element.textContent };
  if (!(element instanceof HTMLTableElement)) return { paragraph: lineOf(element) };
  const rows = Array.from(element.rows, rowOf);
  return { title: element.caption?.textContent ?? "", header: (element.tHead && rows.shift()) ?? [], rows };
}

/** All the text in view, and a key to the marks that it has. */
export function blocks(content: Element, title: string): Block[] {
  const has = (name: string) => content.querySelector(`table .${name}`) !== null;
  const isPinned = content.querySelector(".pinned, .comparison .differs") !== null;
  const key = [
    ...ROW_MARKS.filter(({ name }) => has(name)).map(({ sign, meaning }) => `${sign}: ${meaning}.`),
    ...(has("changed") ? [`Bold: ${isPinned ? "not so in the other run" : "changed by this step"}.`] : []),
    ...(has("removed") ? ["Struck out: removed by this step."] : []),
  ];
  return [
    ...(content.querySelector(".pinned, .comparison") ? [] : [{ paragraph: title }]),
    ...Array.from(content.querySelectorAll("h2, p, pre, table"), blockOf),
    ...(key.length > 0 ? [{ paragraph: key.join(" ") }] : []),
  ];
}

/** `title` names the run and its step, for a view that has no headings of its own. */
export async function exported(format: Format, content: Element, title: string, dot: string): Promise<Uint8Array> {
  const encode = (text: string) => new TextEncoder().encode(text);
  if (format === "png") return png(content, title);
  if (format === "svg") return encode(standalone(content, title).text);
  if (format === "dot") return encode(`${dot}\n`);
  const texts = blocks(content, title).map(format === "md" ? markdown : latex);
  return encode(texts.join("\n"));
}
