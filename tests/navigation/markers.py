"""Programs with `$0` at the cursor, and with results shown in place."""

from analyses.snapshot import Dialect, analyze

CURSOR = "$0"


def at_cursor(marked, dialect=Dialect.AUTO):
    return analyze(marked.replace(CURSOR, ""), dialect), marked.index(CURSOR)


def applied(text, edits):
    for (start, end), new in sorted(edits, reverse=True):
        text = text[:start] + new + text[end:]
    return text


def bracketed(text, spans):
    return applied(text, [(span, f"[{text[span.start : span.end]}]") for span in spans])


def unbracketed(marked):
    return marked.replace("[", "").replace("]", "")
