/** The list of drafts and examples, and that of a draft's earlier versions. Only a click or Enter opens anything. */
import { describeSheet } from "../course";
import { html } from "../webview/dom";
import { showDifference } from "./difference";
import { type Draft, type Drafts, summary, type Version } from "./drafts";
import { downloadProgram } from "./files";
import { button, byId } from "./page";

const TIME = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

const openingComment = (code: string) => summary(/^(\/\/.*\n)*/.exec(code)?.[0].replace(/^\/\/|`/gm, "") ?? "");

export interface Actions {
  openDraft(draft: Draft): void;
  openExample(name: string): void;
  rename(draft: Draft, name: string): void;
  delete(draft: Draft): void;
  undelete(draft: Draft): void;
}

export function closeDialogs(): void {
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
}

function choice(title: string, detail: string, action: () => void, isCurrent = false): HTMLElement {
  const element = button("", action, { class: "choice", "aria-current": String(isCurrent) });
  element.append(html("strong", {}, [title]), html("span", {}, [detail]));
  return element;
}

/** Enter or leaving the field takes the name, and Escape gives it up. */
export function takeName(field: HTMLInputElement, before: () => string, done: (name: string) => void): void {
  field.addEventListener("blur", () => done(field.value.trim() || before()));
  field.addEventListener("keydown", (event) => {
    if (event.isComposing || (event.key !== "Enter" && event.key !== "Escape")) return;
    event.preventDefault();
    if (event.key === "Escape") field.value = before();
    field.blur();
  });
}

export function showPrograms(drafts: Drafts, currentId: string | undefined, actions: Actions): void {
  const dialog = byId("programs") as HTMLDialogElement;
  const closing = (action: () => void) => () => {
    dialog.close();
    action();
  };

  function draftRow(listed: Draft): HTMLElement {
    // Another tab may edit the draft while the list is open.
    const latest = () => (listed = drafts.get(listed.id) ?? listed);
    const row = html("li", {});
    const opener = () => {
      const { id, name, code, edited } = latest();
      const detail = [edited ? TIME.format(edited) : "", summary(code) || "(empty)"].filter(Boolean).join(" · ");
      const open = closing(() => actions.openDraft(latest()));
      return choice(name, detail, open, id === currentId);
    };
    const rename = () => {
      const field = html("input", { value: latest().name, "aria-label": "Name", maxlength: 100 });
      row.firstElementChild?.replaceWith(field);
      field.select();
      field.focus();
      takeName(
        field,
        () => listed.name,
        (name) => {
          actions.rename(latest(), name);
          field.replaceWith(opener());
        },
      );
      field.addEventListener("keydown", () => field.isConnected || row.querySelector("button")?.focus());
    };
    const remove = () => {
      const draft = latest();
      actions.delete(draft);
      const undo = button("Undo", () => {
        actions.undelete(draft);
        fill();
        row.querySelector("button")?.focus();
      });
      row.replaceChildren(html("span", { class: "deleted" }, [`“${draft.name}” is deleted.`]), undo);
      undo.focus();
    };
    const fill = () =>
      row.replaceChildren(
        opener(),
        button("Rename", rename),
        button("Download", () => downloadProgram(latest())),
        button("Delete", remove),
      );
    fill();
    return row;
  }

  const rows = drafts.all().map(draftRow);
  byId("drafts").replaceChildren(...rows);
  byId("no-drafts").hidden = rows.length > 0;
  byId("examples").replaceChildren(
    ...EXAMPLES.map(({ name, text }) => {
      const open = closing(() => actions.openExample(name));
      return html("li", {}, [choice(name, openingComment(text), open)]);
    }),
  );
  byId("course").replaceChildren(
    ...COURSE.map(({ name, text }) => {
      const { label, detail } = describeSheet(name, text);
      return html("li", {}, [
        choice(
          label,
          detail,
          closing(() => actions.openExample(name)),
        ),
      ]);
    }),
  );
  dialog.showModal();
  dialog.querySelector<HTMLElement>(".choice")?.focus();
}

/** The arrow keys move between the choices of a dialog. */
export function walkWithArrows(dialog: HTMLElement): void {
  dialog.addEventListener("keydown", (event) => {
    const by = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const choices = [...dialog.querySelectorAll<HTMLElement>(".choice")];
    const index = choices.findIndex((each) => each.parentElement?.contains(event.target as Node));
    if (!by || index < 0) return;
    event.preventDefault();
    choices[index + by]?.focus();
  });
}

export function showVersions(
  code: string,
  versions: Version[],
  actions: { restore(version: Version): void; copy(version: Version): void },
): void {
  const dialog = byId("versions") as HTMLDialogElement;
  const earlier = versions.filter((version) => version.code !== code);
  const choices = earlier.map((version, index) =>
    choice(`Until ${TIME.format(version.until)}`, summary(version.code), () => preview(version, index)),
  );
  function preview(version: Version, chosen: number): void {
    for (const [index, each] of choices.entries()) each.ariaCurrent = String(index === chosen);
    // A program that was replaced has little in common with the present one.
    showDifference(byId("version-text"), version.replaced ? version.code : code, version.code);
    byId("version-legend").hidden = version.replaced;
    for (const action of ["restore", "copy"] as const) {
      byId(action).onclick = () => {
        dialog.close();
        actions[action](version);
      };
    }
  }
  byId("version-list").replaceChildren(...choices.map((each) => html("li", {}, [each])));
  byId("no-versions").hidden = earlier.length > 0;
  byId("version").hidden = earlier.length === 0;
  dialog.showModal();
  choices[0]?.focus();
  choices[0]?.click();
}
