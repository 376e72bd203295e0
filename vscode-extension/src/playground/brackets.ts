/** Closing brackets are put in with the opening ones. Typing one anyway must not make it two. */
import { closeBrackets, closeBracketsKeymap } from "@codemirror/autocomplete";
import { EditorState, MapMode, StateField } from "@codemirror/state";
import { EditorView, keymap } from "@codemirror/view";

/** The offsets of the closing brackets that the editor has put in, and the user has not typed yet. */
const automatic = StateField.define<number[]>({
  create: () => [],
  update(offsets, transaction) {
    const { changes } = transaction;
    const moved = offsets.flatMap((offset) => changes.mapPos(offset, 1, MapMode.TrackAfter) ?? []);
    if (!transaction.isUserEvent("input.type")) return moved;
    changes.iterChanges((_from, _to, start, _end, inserted) => {
      if (["{}", "()", "[]"].includes(inserted.toString())) moved.push(start + 1);
    });
    return moved;
  },
});

/** CodeMirror steps over a bracket only right at the cursor, but Enter moves it to a line of its own. */
const typeOver = EditorView.inputHandler.of((view, from, to, typed) => {
  const { state } = view;
  const next = to + state.sliceDoc(to).search(/\S/);
  if (from !== to || !state.field(automatic).includes(next) || state.sliceDoc(next, next + 1) !== typed) return false;
  view.dispatch({
    changes: { from, to: next + 1, insert: typed },
    selection: { anchor: from + 1 },
    userEvent: "input.type",
    scrollIntoView: true,
  });
  return true;
});

export const brackets = [
  automatic,
  typeOver,
  closeBrackets(),
  keymap.of(closeBracketsKeymap),
  // TIP has no strings and no arrays, and an apostrophe in a comment has no partner.
  EditorState.languageData.of(() => [{ closeBrackets: { brackets: ["(", "{"] } }]),
];
