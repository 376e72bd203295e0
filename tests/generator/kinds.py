"""The types that generated programs use. Each is its name: `&pair` is a pointer to a `pair`."""

from functools import cache

INT = "int"
LIST = "&node"

RECORDS = {
    "pair": {"a": INT, "b": INT},
    "box": {"n": INT, "p": "&int"},
    "nest": {"inner": "pair", "k": INT},
    "node": {"val": INT, "next": LIST},
    "object": {"run": "map", "state": INT},
}

SIGNATURES = {
    "map": ((INT,), INT),
    "action": (("&int", INT), INT),
    "maker": ((INT,), "&int"),
}

# A program keeps to one or two themes, so that its few variables often alias.
THEMES = (
    (INT,),
    ("&int",),
    ("&int", "&int", "&&int"),
    ("pair", "&pair", "&int"),
    ("box", "&box", "&int", "&&int"),
    ("nest", "pair", "&pair", "&nest", "&int"),
    (LIST, LIST, "node", "&&node"),
    ("map", "&map", "object"),
    ("action", "maker", "&int"),
)


@cache
def accesses(kind: str, depth: int = 3) -> tuple[tuple[tuple[str, ...], str], ...]:
    """Each chain of `*` and fields that a variable of this type allows, with the type that it leads to."""
    parts = {"*": kind[1:]} if kind.startswith("&") else RECORDS.get(kind, {})
    longer = [
        ((step, *steps), end) for step, part in parts.items() if depth for steps, end in accesses(part, depth - 1)
    ]
    return ((), kind), *longer


@cache
def follows_list(kind: str, steps: tuple[str, ...]) -> bool:
    """Whether the chain goes through a list, which may be empty."""
    ends = dict(accesses(kind))
    return any(step == "*" and ends[steps[:index]] == LIST for index, step in enumerate(steps))


def spell(variable: str, steps: tuple[str, ...]) -> str:
    """With the parentheses that make every dialect read it alike."""
    text, previous = variable, ""
    for step in steps:
        if step == "*":
            text = f"*({text})" if previous not in ("", "*") else f"*{text}"
        else:
            text = f"({text}).{step}" if previous == "*" else f"{text}.{step}"
        previous = step
    return text
