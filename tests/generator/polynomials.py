"""Programs for the algebra: correct ones with a small change, and random claims about products and quotients."""

import re
from pathlib import Path
from random import Random

PROGRAMS = sorted((Path(__file__).parents[1] / "values" / "programs" / "algebra").iterdir())
_COMPARISONS = ["<", "<=", ">", ">=", "==", "!="]
_TOKEN = re.compile(r"\b\d+\b|(?<= )(?:[<>=!]=|[-<>+*/%])(?= )")


def generate_polynomial_program(seed: int | str) -> str:
    random = Random(seed)
    roll = random.random()
    if roll < 0.5:
        return mutated(random.choice(PROGRAMS).read_text(encoding="utf-8"), random)
    return _series(random) if roll < 0.7 else _claims(random)


def mutated(text: str, random: Random) -> str:
    """With one literal or one operator changed."""
    token = random.choice([*_TOKEN.finditer(text)])
    if token[0].isdigit():
        new = f"({int(token[0]) + random.choice((-2, -1, 1, 1))})"
    else:
        new = random.choice(next(each for each in (_COMPARISONS, ["+", "-"], ["*", "/", "%"]) if token[0] in each))
    return text[: token.start()] + new + text[token.end() :]


def _series(random: Random) -> str:
    """The terms telescope, so the sum has a closed form. Some rounds may spoil it."""
    term = _expression(random, ["@", "@", "a"], 2, "+-**")
    start, step = random.choice(("0", "1", "a", "(0 - 3)")), random.choice((1, 1, 2, 3))

    def at(value: str) -> str:
        return term.replace("@", value)

    spoil = random.choice(("", "", f"if ({_condition(random, ['i', 'a', 's'])}) {{ s = s + 1; }}"))
    return f"""main(a, n) {{
  var i, s;
  i = {start};
  s = 0;
  while (i {random.choice(("<", "<=", "!="))} n) {{
    s = s + {at(f"(i + {step})")} - {at("i")};
    {spoil}
    i = i + {step};
  }}
  if ({_condition(random, ["n", "a"])}) {{ assert s == {at(random.choice("iin"))} - {at(start)}; }}
  return a * n;
}}
"""


def _claims(random: Random) -> str:
    """Signs and remainders are where a false proof would come from."""
    names, lines = ["a", "b"], []
    for name in "xy":
        lines.append(f"{name} = {_expression(random, names, random.randint(1, 2), '+-**//%%')};")
        names.append(name)
    for index in range(6):
        guards = "".join(f"if ({_condition(random, names)}) " for _ in range(random.randint(2, 4)))
        lines.append(f"{guards}error {index};")
    return "main(a, b) {\n  var x, y;\n  " + "\n  ".join(lines) + "\n  return a * b;\n}\n"


def _condition(random: Random, names: list[str]) -> str:
    left, right = [_expression(random, names, random.choice((0, 0, 1)), "+-**/%") for _ in range(2)]
    return f"{left} {random.choice(_COMPARISONS)} {right}"


def _expression(random: Random, names: list[str], depth: int, operators: str) -> str:
    if depth == 0:
        return random.choice([*names, *names, "0", "1", "2", "(0 - 1)"])
    left, right = [_expression(random, names, random.randrange(depth), operators) for _ in range(2)]
    if (operator := random.choice(operators)) in "/%":
        right = random.choice(("2", "2", "3", "(0 - 2)", random.choice(names)))
    return f"({left} {operator} {right})"
