"""The LALR table that lark makes of `tip.lark`.

Importing lark and analysing the grammar would take most of our start-up time, so the table is kept in
`tip.json`. A changed grammar takes effect at once, only with a slower start until the table is written again:

    python -m analyses.syntax.table > analyses/syntax/tip.json
"""

import json
import zlib
from functools import cache
from pathlib import Path
from typing import TypedDict

START_RULES = ("function", "expression")
GRAMMAR = Path(__file__).with_name("tip.lark")
STORED = Path(__file__).with_name("tip.json")

Reduction = tuple[str, int, str | None, list[int]]
"""The rule, its number of children, the builder's method (None passes the only child on), and the absent children."""


class Table(TypedDict):
    checksum: int
    starts: dict[str, int]
    reductions: list[Reduction]
    states: list[dict[str, int]]
    """By state and symbol: the next state, or `~n` for reduction `n`."""


@cache
def load() -> Table:
    grammar = GRAMMAR.read_text(encoding="utf-8")
    stored: Table = json.loads(STORED.read_bytes())
    return stored if stored["checksum"] == zlib.crc32(grammar.encode()) else build(grammar)


def build(grammar: str) -> Table:
    from lark import Lark

    lark = Lark(grammar, parser="lalr", lexer="basic", start=list(START_RULES), keep_all_tokens=True)
    table = lark.parse_interactive(start=START_RULES[0]).parser_state.parse_conf.parse_table
    # lark's numbering of the states depends on the hash seed, so they are numbered again in order of discovery.
    order = [table.start_states[rule] for rule in START_RULES]
    states = []
    for state in order:
        actions = {}
        for symbol, (_, target) in sorted(table.states[state].items()):
            if isinstance(target, int) and target not in order:
                order.append(target)
            actions[str(symbol)] = order.index(target) if isinstance(target, int) else ~lark.rules.index(target)
        states.append(actions)
    reductions: list[Reduction] = []
    for rule in lark.rules:
        method = rule.alias or (None if rule.options.expand1 else rule.origin.name)
        absent = [index for index, empty in enumerate(rule.options.empty_indices) if empty]
        reductions.append((str(rule.origin.name), len(rule.expansion), method and str(method), absent))
    starts = {rule: state for state, rule in enumerate(START_RULES)}
    return Table(checksum=zlib.crc32(grammar.encode()), starts=starts, reductions=reductions, states=states)


def dump(table: Table) -> str:
    return json.dumps(table, separators=(",", ":")).replace("},{", "},\n{")


if __name__ == "__main__":
    print(dump(build(GRAMMAR.read_text(encoding="utf-8"))))
