"""Puts ranking functions, bounds and endless runs into a student's words."""

from collections import Counter
from collections.abc import Sequence

from analyses.semantics.core import expressions as ex
from analyses.semantics.core import statements as st
from analyses.semantics.core.expressions import Comparison, Constant, Expression, Load, Operation, Variable
from analyses.semantics.interpreter.memory import Pointer
from analyses.termination import syntactic
from analyses.termination.endless import Endless
from analyses.termination.ranking import Measure, Ranking
from analyses.values.domains.quantities import Quantity
from analyses.values.domains.slots import argument
from analyses.values.probes import TURN

_SHOWN_INPUTS = 12
_SHOWN_NAMES = 3
_LARGEST_SHOWN = 10**12


class Wording:
    """For one loop or, with no `index`, one recursive function."""

    def __init__(self, body: st.Body, index: int | None, recursion: Sequence[str] = ()) -> None:
        self._body, self._others = body, recursion
        self._loop = None if index is None else st.loop_at(body, index)
        self._prelude: list[st.Move] = []
        """What the loop's own statement sets before the first test, as a `for` does."""
        self._has_effects = any(isinstance(x, st.Invoke | st.Store) for x in (self._loop.head if self._loop else ()))
        """Cells may change between reaching the loop and its first test."""
        while index and not body.points[index].starts_statement:
            index -= 1
            point = body.points[index]
            # A move in an arm of `? :` need not happen.
            if isinstance(point, st.Move) and self._loop and point.guard == self._loop.guard:
                self._prelude.append(point)
            self._has_effects |= isinstance(point, st.Invoke | st.Store)

    def ends(self, ranking: Ranking) -> str:
        measures = [self._piece(each) for each in ranking.measures]
        unit = "round" if self._loop else "call"
        turn = f"each {unit}" if ranking.stride == 1 else f"every {ranking.stride} {unit}s"
        if not measures and self._loop:
            return f"it never gets to round {ranking.stride + 1}"
        if not measures:
            return f"its calls never nest more than {ranking.stride} deep"
        if ranking.step and "…" in measures[0]:
            return "its limit is fixed when it starts, and each round gets closer to that"
        if len(measures) > 1 or ranking.measures[0].where:
            order = "in lexicographic order, with a negative part taken as 0"
            return f"({', '.join(measures)}) goes down with {turn}, {order}{self._turns(ranking)}"
        (quantity, factor), *others = ranking.measures[0].terms
        if quantity.links and factor == 1 and not others:
            pointer, links = self._text(quantity.expression), " and ".join(f"`{each}`" for each in quantity.links)
            return f"with {turn}, `{pointer}` leads to fewer cells along {links}"
        change = "is at least halved" if ranking.halves else "goes down"
        where = (
            "in each"
            if ranking.step
            else "whenever that many more follow"
            if ranking.stride > 1
            else "in all but the last"
        )
        return f"{measures[0]} {change} with {turn}, and is positive {where}{self._turns(ranking)}"

    def _turns(self, ranking: Ranking) -> str:
        """In a mutual recursion, what the names mean."""
        if not self._others[1:]:
            return ""
        turns = ", ".join([f"{turn} in `{name}`" for turn, name in enumerate(self._others)])
        has_turn = any(quantity is TURN for x in ranking.measures for y in (x, *x.where) for quantity, _ in y.terms)
        return "; in the other functions, take the parameters by position" + f", and `turn` is {turns}" * has_turn

    def _piece(self, measure: Measure) -> str:
        where = " and ".join([f"`{self.measure(each)} > 0`" for each in measure.where])
        return f"`{self.measure(measure)}`{' where ' * bool(where)}{where}"

    def bound(self, ranking: Ranking) -> str | None:
        """`rounds` as a TIP expression."""
        counts_cells = any(quantity.links for each in ranking.measures for quantity, _ in each.terms)
        return None if counts_cells else self._linear_bound(ranking)

    def _linear_bound(self, ranking: Ranking) -> str | None:
        if not ranking.measures:
            return str(ranking.stride)
        (terms, constant, _), step = ranking.measures[0], ranking.step
        reads_cells = any(x.links or x.expression.loads for x, _ in terms) or any(x.value.loads for x in self._prelude)
        if not step or (self._has_effects and reads_cells):
            return None
        text = self.measure(Measure(terms, constant + step - 1), self._prelude)
        if text.lstrip("-").isdigit():
            return str(max(0, int(text) // step))
        return None if "…" in text else text if step == 1 else f"{_operand(text)} / {step}"

    def rounds(self, ranking: Ranking) -> str | None:
        """At most how many, in the values on reaching the loop."""
        bound = self._linear_bound(ranking)
        return f"log2({self.measure(ranking.measures[0], self._prelude)}) + 1" if bound and ranking.halves else bound

    def measure(self, measure: Measure, moves: Sequence[st.Move] | None = None) -> str:
        """Variables that the `moves` set are replaced by their values; by default only those that no user sees."""
        terms, constant = list(measure.terms), measure.constant
        for move in self._hidden_moves() if moves is None else moves:
            length = Quantity(ex.Length(move.target))
            terms = [(Quantity(ex.Length(move.value)) if each == length else each, k) for each, k in terms]
            if factor := sum([factor for each, factor in terms if each == Quantity(move.target)]):
                parts, offset = syntactic.linear(move.value)
                terms = [term for term in terms if term[0] != Quantity(move.target)]
                terms += [(Quantity(part), factor * weight) for part, weight in parts]
                constant += factor * offset
        weights = Counter[tuple[str, int]]()
        for position, (each, factor) in enumerate(terms, 1):
            # Two values that have no name are not the same, and must not cancel.
            weights[name := self._quantity(each), position if "…" in name else 0] += factor
        signed = [(k, x if abs(k) == 1 else f"{abs(k)}*{_operand(x)}") for (x, _), k in weights.items() if k]
        signed.sort(key=lambda term: term[0] < 0)
        leads = constant > 0 and all(factor < 0 for factor, _ in signed)
        signed.insert(0 if leads else len(signed), (constant, str(abs(constant))))
        text = "".join([f" {'-' if factor < 0 else '+'} {text}" for factor, text in signed if factor])
        return ("-" if text[1] == "-" else "") + text[3:] if text else "0"

    def _hidden_moves(self) -> list[st.Move]:
        written = self._loop.written if self._loop else 0
        return [
            move
            for move in self._prelude
            if isinstance(move.target.slot, ex.Temporary) and not (move.target.reads | move.value.reads) & written
        ]

    def _quantity(self, quantity: Quantity) -> str:
        if quantity is TURN:
            return "turn"
        text = self._text(quantity.expression)
        return f"{'size' if quantity.links[1:] else 'length'}({text})" if quantity.links else text

    def _text(self, expression: Expression) -> str:
        match expression:
            case Constant():
                return str(expression.value) if expression.value >= 0 else f"({expression.value})"
            case Operation() | Comparison():
                return f"({self._text(expression.left)} {expression.symbol} {self._text(expression.right)})"
            case Variable() if not isinstance(expression.slot, ex.Temporary):
                names: dict[str, str] = {
                    argument(position): name for position, name in enumerate(self._body.parameters)
                }
                if expression.slot not in names and not isinstance(expression.slot, ex.Local):
                    return "…"
                return ".".join([names.get(expression.slot, expression.slot), *expression.path])
            case ex.Length():
                array = self._text(expression.array)
                return f"#{array}" if array.isidentifier() else f"#({array})"
            case Load(pointer=Variable(slot=ex.Address() as address)):
                return ".".join([self._body.cells[address].variable, *expression.path])
            case Load():
                inner = self._text(expression.pointer)
                cell = f"*({inner})" if "." in inner else f"*{inner}"
                return ".".join([f"({cell})", *expression.path]) if expression.path else cell
        return "…"

    def never_ends(self, endless: Endless) -> str:
        """A whole sentence or two."""
        what = "This loop" if self._loop else "This recursion"
        if endless.repeat:
            start = f"{_numbers(endless.witness)} and then " if endless.witness else ""
            return f"{what} never ends if the input is {start}{_numbers(endless.repeat)} again and again."
        given = f" with input {_numbers(endless.witness)}" if endless.witness else ""
        return f"{what} never ends{given}: {self._why(endless)}."

    def _why(self, endless: Endless) -> str:
        body, loop, first = self._body, self._loop, endless.visit.first
        tests = [x.condition for x in body.points if isinstance(x, st.Test)] if loop is None else [loop.test.condition]
        used = ex.parts(*tests, *[x for each in (loop.head if loop else ()) for x in st.operands(each)])
        names = [name for name, place in body.variables.items() if any(x.reads == place.reads for x in used)]
        names = [name for name in names if loop or name in body.parameters][:_SHOWN_NAMES]
        if loop and not any(each.loads for each in used) and not st.written_by(loop.head):
            if not names:
                return "its condition is always true"
            if not loop.written & loop.test.condition.reads:
                return f"{_listed([f'`{name}`' for name in names])} never change{'s' * (len(names) == 1)} in this loop"
        trails = {name: [row[[*body.variables].index(name)] for row in first] for name in names}
        last = endless.visit.sightings[-1].picture.variables
        numbers = {name: value for name in names if isinstance(value := last.get(ex.Local(name)), int)}
        unit = "round" if loop else "call"
        moving = [name for name, trail in trails.items() if trail[-1] != trail[-2]]
        if endless.visit.has_new_cells:
            return "as many cells lie ahead of it as before, because it keeps making new ones"
        if moving and isinstance(trails[moving[0]][-1], Pointer) and endless.period:
            return f"`{moving[0]}` goes round and round a cycle of cells"
        if endless.period == 1:
            written = loop.written if loop else -1
            stuck = [
                f"`{x}` at {_numbers([value])}" for x, value in numbers.items() if body.variables[x].reads & written
            ]
            same = (
                "all that its condition depends on stops changing"
                if loop
                else "it calls itself on the same arguments again"
            )
            return _listed(stuck).replace("` at", "` gets stuck at", 1) or same
        if endless.period:
            return f"every {endless.period} {unit}s, it is back where it was"
        for name in [name for name in moving or names if name in numbers]:
            trail = [x for x in trails[name] if isinstance(x, int)]
            goes = f"`{name}` goes {_numbers(trail)}, …"
            for goal, text in self._goals(name, tests, numbers) if trail else ():
                if (trail[0] - goal) * (numbers[name] - goal) < 0:
                    return f"{goes} and so steps over {text}"
                if abs(trail[0] - goal) < abs(numbers[name] - goal):
                    return f"{goes} and so moves away from {text}"
            return f"{goes} and {'the condition stays true' if loop else 'no call gets to a base case'}"
        return "the condition stays true in every round" if loop else "no call gets to a base case"

    def _goals(self, name: str, tests: list[Expression], numbers: dict[str, int]) -> list[tuple[int, str]]:
        """What the variable is tested for equality with."""
        pairs = [(x.left, x.right) for x in ex.parts(*tests) if isinstance(x, Comparison) and x.symbol in ("==", "!=")]
        others = [b for pair in pairs for a, b in (pair, pair[::-1]) if a == self._body.variables[name]]
        written = self._loop.written if self._loop else -1
        return [(x.value, str(x.value)) for x in others if isinstance(x, Constant)] + [
            (numbers[x.slot], f"`{x.slot}`")
            for x in others
            if isinstance(x, Variable) and x.slot in numbers and not x.reads & written
        ]


def _operand(text: str) -> str:
    return f"({text})" if " " in text or text[0] in "*-" else text


def _numbers(numbers: Sequence[int]) -> str:
    shown = [str(each) if abs(each) < _LARGEST_SHOWN else "a huge number" for each in numbers[:_SHOWN_INPUTS]]
    return ", ".join(shown + ["…"] * (len(numbers) > _SHOWN_INPUTS))


def _listed(parts: list[str]) -> str:
    return f"{', '.join(parts[:-1])} and {parts[-1]}" if len(parts) > 1 else "".join(parts)
