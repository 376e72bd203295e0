/** Builds elements. Strings become text nodes, so nothing of the user's is ever read as markup. */
import morphdom from "morphdom";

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
  element.onclick = action;
  return element;
}

export function select(id: string, label: string, choices: string[][], value: string, action: (to: string) => void) {
  // The choice is the default too: `updateControls` reads it from the attribute.
  const options = choices.map(([name = "", text = name]) => new Option(text, name, name === value, name === value));
  const element = html("select", { id, "aria-label": label }, options);
  element.onchange = ({ target }) => action((target as HTMLSelectElement).value);
  return element;
}

export function input(attributes: Attributes, action: (element: HTMLInputElement) => void): HTMLInputElement {
  const element = html("input", { spellcheck: "false", ...attributes });
  element.onchange = ({ target }) => {
    const field = target as HTMLInputElement;
    field.defaultValue = field.value;
    action(field);
  };
  return element;
}

/** Whether it holds text that has not been entered yet. */
const isBeingTypedIn = (element: Element) =>
  element instanceof HTMLInputElement &&
  element.type !== "checkbox" &&
  element === document.activeElement &&
  element.value !== element.defaultValue;

/**
 * Like `replaceChildren`, but a control with the same id stays, and with it the focus, the selected text and a click
 * that is under way. It takes over the new control's handlers, so those must read the event's target.
 */
export function updateControls(parent: HTMLElement, controls: Child[]): void {
  morphdom(parent, html("div", {}, controls), {
    childrenOnly: true,
    onBeforeElUpdated(old, wanted) {
      [old.onclick, old.onchange] = [wanted.onclick, wanted.onchange];
      return !isBeingTypedIn(old);
    },
  });
}

/** The server puts code between backticks. */
export const sentence = (text: string): Child[] =>
  text.split("`").map((piece, index) => (index % 2 === 1 ? html("code", {}, [piece]) : piece));
