/** Reads what `tip-lsp run` prints, which is written for a terminal. */

/** Both count from 1, and the column counts code points. */
export interface Place {
  line: number;
  column: number;
}

export interface Line {
  /** The text before the place, or all of it if there is none. */
  before: string;
  place?: Place;
  after: string;
  /** For the first line of a diagnostic. */
  severity?: string;
  message?: string;
  /** Whether it says that the program or its input was refused. */
  isRefusal?: boolean;
}

/** A place starts a diagnostic or ends a row of the call stack. The quoted lines of the program have none. */
const PLACE = /^( {2}\w+ at )?program\.tip:(\d+):(\d+)(: (\w+)\[[\w-]+\]: (.*))?$/;
const COMPLAINT = "tip-lsp: ";

/** The page has no file and no command line, so advice to use one goes. */
function forPage(complaint: string): string {
  const text = complaint.replace(/; `tip-lsp .*/, "; see Problems").replace(/^program\.tip/, "the program");
  return `${text.charAt(0).toUpperCase()}${text.slice(1)}.`;
}

export function readLine(text: string): Line {
  if (text.startsWith(COMPLAINT))
    return { before: forPage(text.slice(COMPLAINT.length)), after: "", severity: "error", isRefusal: true };
  const [, before = "", line, column, after = "", severity, message] = PLACE.exec(text) ?? [];
  if (!line) return { before: text, after: "" };
  return { before, place: { line: Number(line), column: Number(column) }, after, severity, message };
}
