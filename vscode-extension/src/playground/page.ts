/** The parts of index.html that tell the user something, and buttons. */
import { html } from "../webview/dom";

export const byId = (id: string) => document.getElementById(id) as HTMLElement;

export function button(text: string, action: () => void, attributes: Record<string, string> = {}): HTMLElement {
  const element = html("button", { type: "button", ...attributes }, [text]);
  element.addEventListener("click", action);
  return element;
}

export const link = (text: string, action: () => void, attributes: Record<string, string> = {}) =>
  button(text, action, { class: "link", ...attributes });

/** A screen reader would announce the same text again each time that it is set. */
export function setText(id: string, text: string): void {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

/** Each banner has one owner, so that no message hides another. Without a text, it goes. */
export function showBanner(id: "notice" | "stopped" | "unsaved", text: string | undefined): void {
  byId(id).hidden = !text;
  setText(`${id}-text`, text ?? "");
}
