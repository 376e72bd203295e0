/** Keeps the address up to date. Browsers refuse to change it at every keystroke, so it follows a moment later. */

/** An entry of the browser's history. Only the address is shared: the rest says what it is to this user. */
export interface Entry {
  address: string;
  name?: string;
  /** The id of the draft that is open. */
  draft?: string;
}

const KEY = "tip-playground-entry";
const PAUSE_MS = 400;

let timer: number | undefined;
/** The entry that the page's state came from, or was last written to. */
let shown = current();

function current(): Entry {
  return { ...(history.state as Partial<Entry> | null), address: location.hash };
}

function note(change: [from: string, to: Entry] | null): void {
  try {
    sessionStorage.setItem(KEY, JSON.stringify(change));
  } catch {
    // Without storage, a reload shows the state of a moment before.
  }
}

function write(method: "pushState" | "replaceState", { address, ...state }: Entry): void {
  clearTimeout(timer);
  try {
    history[method](state, "", address);
  } catch {
    // The program is too long for an address. An empty one is better than that of another text.
    history[method](state, "", "#");
  }
  shown = current();
  note(null);
}

export const setEntryNow = (entry: Entry) => write("replaceState", entry);
/** Back then returns to what is shown now. */
export const addEntry = (entry: Entry) => write("pushState", entry);

export function setEntry(entry: Entry): void {
  // Back may come at any moment, and must then find the draft.
  if (entry.draft !== shown.draft) {
    setEntryNow(entry);
    return;
  }
  note([shown.address, entry]);
  clearTimeout(timer);
  // A link may have been opened meanwhile, of which the page is yet to hear.
  timer = setTimeout(() => location.hash === shown.address && setEntryNow(entry), PAUSE_MS);
}

/** If the page was reloaded before the address had followed, this is the entry that it was to get. */
function firstEntry(): Entry {
  const [navigation] = performance.getEntriesByType("navigation") as PerformanceNavigationTiming[];
  try {
    const [from, to] = JSON.parse(sessionStorage.getItem(KEY) ?? "null") as [string, Entry];
    return navigation?.type === "reload" && from === location.hash ? to : shown;
  } catch {
    return shown;
  }
}

/** Calls `open` with the entry now, with each link that is opened in this page, and at Back and Forward. */
export function followHistory(open: (entry: Entry) => void): void {
  addEventListener("popstate", () => {
    clearTimeout(timer);
    note(null);
    open((shown = current()));
  });
  open(firstEntry());
}
