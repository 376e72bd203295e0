/** What is in view, as a file. */
import type { Table } from "../protocol";
import { svg } from "./dom";
import { latex, markdown } from "./formats";

export const FORMATS = { svg: "SVG", png: "PNG", dot: "DOT", md: "Markdown", tex: "LaTeX" };
export type Format = keyof typeof FORMATS;

const PAINT = ["fill", "stroke", "stroke-width", "stroke-dasharray", "opacity"];
const TYPE = ["font-family", "font-size", "font-weight", "text-decoration", "paint-order"];
const PNG_SCALE = 2;
/** Browsers refuse a larger canvas. */
const PNG_LONGEST_SIDE = 16_000;

export function formatsFor(content: Element, dot: string): Format[] {
  return [
    ...(content.querySelector(".picture") ? (["svg", "png"] as const) : []),
    ...(dot ? (["dot"] as const) : []),
    ...(content.querySelector("table") ? (["md", "tex"] as const) : []),
  ];
}

/** The pictures side by side, black on white in any theme, with their computed styles inlined. */
function standalone(content: Element): { text: string; width: number; height: number } {
  const sheet = svg("svg", { class: "paper" }, [svg("rect", { width: "100%", height: "100%", fill: "white" })]);
  let [width, height] = [0, 0];
  for (const picture of content.querySelectorAll<SVGSVGElement>(".picture")) {
    const copy = sheet.appendChild(picture.cloneNode(true) as SVGSVGElement);
    copy.setAttribute("x", String(width));
    width += picture.viewBox.baseVal.width;
    height = Math.max(height, picture.viewBox.baseVal.height);
  }
  for (const element of sheet.querySelectorAll(".selected")) element.classList.remove("selected");
  content.after(sheet);
  const painted = [...sheet.querySelectorAll(".picture :not(g, title)")].map((element) => {
    const style = getComputedStyle(element);
    const names = element.closest("text") ? [...PAINT, ...TYPE] : PAINT;
    return { element, values: names.map((name) => [name, style.getPropertyValue(name)] as const) };
  });
  sheet.remove();
  for (const { element, values } of painted) for (const [name, value] of values) element.setAttribute(name, value);
  sheet.setAttribute("width", String(width));
  sheet.setAttribute("height", String(height));
  return { text: new XMLSerializer().serializeToString(sheet), width, height };
}

async function png(content: Element): Promise<Uint8Array> {
  const { text, width, height } = standalone(content);
  const image = new Image();
  image.src = `data:image/svg+xml,${encodeURIComponent(text)}`;
  await image.decode();
  const scale = Math.min(PNG_SCALE, PNG_LONGEST_SIDE / Math.max(width, height));
  const canvas = new OffscreenCanvas(Math.ceil(width * scale), Math.ceil(height * scale));
  canvas.getContext("2d")?.drawImage(image, 0, 0, canvas.width, canvas.height);
  return new Uint8Array(await (await canvas.convertToBlob()).arrayBuffer());
}

function tables(content: Element): Table[] {
  return Array.from(content.querySelectorAll("table"), (table) => {
    const copy = table.cloneNode(true) as HTMLTableElement;
    for (const struck of copy.querySelectorAll(".removed")) struck.remove();
    const texts = (row: HTMLTableRowElement) => Array.from(row.cells, (cell) => cell.textContent);
    const rows = Array.from(copy.rows, texts);
    return { title: copy.caption?.textContent ?? "", header: (copy.tHead && rows.shift()) ?? [], rows };
  });
}

export async function exported(format: Format, content: Element, dot: string): Promise<Uint8Array> {
  const encode = (text: string) => new TextEncoder().encode(text);
  if (format === "png") return png(content);
  if (format === "svg") return encode(standalone(content).text);
  if (format === "dot") return encode(`${dot}\n`);
  const texts = tables(content).map(format === "md" ? markdown : latex);
  return encode(texts.join("\n"));
}
