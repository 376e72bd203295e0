/** Builds elements. Strings become text nodes, so nothing of the user's is ever read as markup. */

type Attributes = Record<string, string | number | boolean | null | undefined>;
export type Child = Node | string;

function fill<E extends Element>(element: E, attributes: Attributes, children: Child[]): E {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== false && value != null) element.setAttribute(name, value === true ? "" : String(value));
  }
  for (const child of children) element.append(child);
  return element;
}

export const html = <K extends keyof HTMLElementTagNameMap>(tag: K, attributes: Attributes, children: Child[] = []) =>
  fill(document.createElement(tag), attributes, children);

export const svg = <K extends keyof SVGElementTagNameMap>(tag: K, attributes: Attributes, children: Child[] = []) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const classes = (...names: (string | false | undefined)[]) => names.filter(Boolean).join(" ");

export const icon = (d: string) => svg("svg", { viewBox: "0 0 16 16", "aria-hidden": "true" }, [svg("path", { d })]);

export function button(id: string, title: string, content: Child, action: () => void): HTMLButtonElement {
  const element = html("button", { id, title, "aria-label": typeof content !== "string" && title }, [content]);
  element.addEventListener("click", action);
  return element;
}

export function select(id: string, label: string, choices: string[][], value: string, action: (to: string) => void) {
  const options = choices.map(([name = "", text = name]) => new Option(text, name, false, name === value));
  const element = html("select", { id, "aria-label": label }, options);
  element.addEventListener("change", () => action(element.value));
  return element;
}

export function input(attributes: Attributes, action: (element: HTMLInputElement) => void): HTMLInputElement {
  const element = html("input", { spellcheck: "false", ...attributes });
  element.addEventListener("change", () => {
    element.defaultValue = element.value;
    action(element);
  });
  return element;
}

/** Whether it holds text that has not been entered yet, and that a new element in its place would lose. */
export const isBeingTypedIn = (element: Element | null) =>
  element instanceof HTMLInputElement && element.type !== "checkbox" && element.value !== element.defaultValue;

/** The server puts code between backticks. */
export const sentence = (text: string): Child[] =>
  text.split("`").map((piece, index) => (index % 2 === 1 ? html("code", {}, [piece]) : piece));
