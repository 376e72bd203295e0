"""What contracts mean, straight on the syntax tree: each is evaluated once, where the language says."""

from contextlib import contextmanager

from analyses.syntax import tree
from tests.interpreter.reference import NULL, Cell, Fault, Reference

FAILURE = "contract-failure"


class ContractReference(Reference):
    """A fault in `old(E)` or in a function's `decreases` is kept, and raised where the value is used."""

    def __init__(self, program, inputs):
        super().__init__(program, inputs)
        self.contracts = {resolved.name: each.own for resolved, each in program.contracts.items()}
        self.program = program
        self.open = []
        """For each call, its function's contracts and the values that were taken on entry."""
        self.site = None

    def on(self, subject, *keywords):
        own = self.open[-1][0]
        return own.on(subject, *keywords) if own else []

    @contextmanager
    def blamed(self, node):
        try:
            yield
        except Fault:
            raise Fault(FAILURE, node) from None

    def check(self, contract, cells, node=None):
        with self.blamed(node or contract):
            if not self.evaluate(contract.parts[0], cells):
                raise Fault

    def attempt(self, node, cells):
        try:
            return self.evaluate(node, cells)
        except Fault as fault:
            return fault

    def recalled(self, node, earlier):
        if isinstance(earlier[node], Fault):
            raise earlier[node]
        return earlier[node]

    def call(self, name, arguments):
        unit, own, earlier = self.functions[name], self.contracts.get(name), {}
        entry = {x.name: Cell(value) for x, value in zip(unit.tree.parameters, arguments, strict=True)}
        site, (caller, taken) = self.site, self.open[-1] if self.open else (None, None)
        self.open.append((own, earlier))
        for contract in self.on(unit.tree, "requires"):
            self.check(contract, entry, site)
        for contract in own.contracts if own else ():
            olds = [x.operand for x in tree.walk(contract) if isinstance(x, tree.Unary) and x.operator == "old"]
            for node in (*olds, *(contract.parts if contract is own.measure else ())):
                earlier[node] = self.attempt(node, entry)
        callees = self.program.contracts[caller.resolved].callees.get(site, ()) if caller else ()
        if any(each.is_measured and each.specification.resolved is unit.resolved for each in callees):
            with self.blamed(caller.measure):
                before = [self.recalled(part, taken) for part in caller.measure.parts]
                if min(before) < 0 or [self.recalled(part, earlier) for part in own.measure.parts] >= before:
                    raise Fault
        cells = {x: Cell(entry[x].value if x in entry else None) for x in unit.resolved.variables}
        for statement in unit.tree.body:
            self.execute(statement, cells)
        self.before(unit.tree.result, cells)
        result = self.evaluate(unit.tree.result.value, cells)
        for contract in self.on(unit.tree, "ensures"):
            self.check(contract, {**entry, "result": Cell(result)})
        for cell in cells.values():
            cell.alive = False
        self.open.pop()
        return result

    def before(self, node, cells, at_end=False):
        for contract in self.on(node, "assert", "assume"):
            if contract.at_end == at_end:
                self.check(contract, cells)

    def execute(self, node, cells):
        self.before(node, cells)
        super().execute(node, cells)
        self.before(node, cells, at_end=True)

    def repeat(self, loop, cells, goes_on, body):
        before = None
        while True:
            for contract in self.on(loop, "invariant"):
                self.check(contract, cells)
            for contract in self.on(loop, "decreases") if before else ():
                with self.blamed(contract):
                    if [self.evaluate(part, cells) for part in contract.parts] >= before:
                        raise Fault
            if not goes_on():
                return
            for contract in self.on(loop, "decreases"):
                with self.blamed(contract):
                    if min(before := [self.evaluate(part, cells) for part in contract.parts]) < 0:
                        raise Fault
            body()

    def evaluate(self, node, cells):
        match node:
            case tree.Call():
                callee, *arguments = [self.evaluate(each, cells) for each in (node.callee, *node.arguments)]
                self.site = node
                return self.call(callee, arguments)
            case tree.Binary(operator="&&"):
                return int(bool(self.evaluate(node.left, cells) and self.evaluate(node.right, cells)))
            case tree.Binary(operator="||"):
                return int(bool(self.evaluate(node.left, cells) or self.evaluate(node.right, cells)))
            case tree.Binary(operator="==>"):
                return int(bool(not self.evaluate(node.left, cells) or self.evaluate(node.right, cells)))
            case tree.Unary(operator="old"):
                earlier = self.open[-1][1]
                return (
                    self.recalled(node.operand, earlier)
                    if node.operand in earlier
                    else self.evaluate(node.operand, cells)
                )
            case tree.Unary(operator="length"):
                pointer, met = self.evaluate(node.operand, cells), []
                while pointer != NULL:
                    cell, path = pointer
                    if pointer in met or not cell.alive or cell.value is None:
                        raise Fault
                    met.append(pointer)
                    pointer = cell.value
                    for name in (*path, self.open[-1][0].links[node]):
                        pointer = pointer[name]
                return len(met)
            case tree.Forall():
                indices = range(self.evaluate(node.low, cells), self.evaluate(node.high, cells))
                return int(all(self.evaluate(node.body, {**cells, node.variable.name: Cell(k)}) for k in indices))
        return super().evaluate(node, cells)
