"""Programs that allocate in loops and calls, with bounds that depend on their parameters."""

from random import Random


def generate_allocations(seed: int) -> str:
    random = Random(seed)

    def number() -> str:
        return random.choice(["n", "m", "n", "k", "3", "n + m", "n - 2", "2 * m", "m - n", "n / 2", "input"])

    def block(depth: int, callees: int) -> str:
        return " ".join(statement(depth, callees) for _ in range(random.randint(1, 2)))

    def statement(depth: int, callees: int) -> str:
        roll, i = random.random(), f"i{depth}"
        if roll < 0.35 and depth < 2:
            start, step, body = random.choice(["0", "1", number()]), random.randint(1, 3), block(depth + 1, callees)
            if roll < 0.25:
                test = f"{random.choice(['<', '<='])} {number()}"
                return f"{i} = {start}; while ({i} {test}) {{ {body} {i} = {i} + {step}; }}"
            return (
                f"{i} = {number()}; while ({i} > 0) {{ {body} {i} = {random.choice([f'{i} / 2', f'{i} - {step}'])}; }}"
            )
        if roll < 0.45 and depth < 2:
            return f"if ({number()} > 2) {{ {block(depth + 1, callees)} }} else {{ {block(depth + 1, callees)} }}"
        if roll < 0.65 and callees:
            return f"p = f{random.randrange(callees)}({number()}, {number()});"
        return f"{random.choice('knm')} = {number()};" if 0.65 < roll < 0.8 else "p = alloc k;"

    return "".join(
        f"{name}(n, m) {{ var i0, i1, k, p; k = 2; p = null; {block(0, at)} {block(0, at)} return {result}; }}\n"
        for at, (name, result) in enumerate([("f0", "p"), ("f1", "p"), ("main", "0")])
    )
