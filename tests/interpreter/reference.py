"""TIP's meaning once more, straight on the syntax tree. It shares no code with the lowering that it checks."""

from analyses.syntax import tree

BINARY = {
    "+": lambda a, b: a + b,
    "-": lambda a, b: a - b,
    "*": lambda a, b: a * b,
    "/": lambda a, b: abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1),
    "%": lambda a, b: abs(a) % abs(b) * (1 if a >= 0 else -1),
    ">": lambda a, b: int(a > b),
    "<": lambda a, b: int(a < b),
    ">=": lambda a, b: int(a >= b),
    "<=": lambda a, b: int(a <= b),
    "==": lambda a, b: int(a == b),
    "!=": lambda a, b: int(a != b),
    "and": lambda a, b: int(bool(a and b)),
    "or": lambda a, b: int(bool(a or b)),
}
NULL = None, ()


class Fault(Exception):
    """Its arguments are the code and the node."""


class Cell:
    def __init__(self, value=None):
        self.value, self.alive = value, True


class Array:
    def __init__(self, values):
        self.cells = [*map(Cell, values)]


class Reference:
    """A pointer is a cell and a path of fields."""

    def __init__(self, program, inputs):
        self.functions, self.inputs = program.functions, inputs
        self.events = []
        """Each input and output, in order."""

    def run(self):
        """The fault and its node, or None."""
        try:
            result = self.call("main", [self.read() for _ in self.functions["main"].tree.parameters])
        except Fault as fault:
            return fault.args
        self.events.append(("output", result))
        return None

    def read(self):
        self.events.append(("input", number := next(self.inputs)))
        return number

    def call(self, name, arguments):
        unit = self.functions[name]
        cells = {variable: Cell() for variable in unit.resolved.variables}
        for parameter, argument in zip(unit.tree.parameters, arguments, strict=True):
            cells[parameter.name].value = argument
        for statement in unit.tree.body:
            self.execute(statement, cells)
        result = self.evaluate(unit.tree.result.value, cells)
        for cell in cells.values():
            cell.alive = False
        return result

    def execute(self, node, cells):
        match node:
            case tree.Assign():
                cell, path = self.address(node.target, cells)
                value = self.evaluate(node.value, cells)
                if path and cell.value is None:
                    raise Fault("uninitialized-read", tree.base_of(node.target))
                cell.value = updated(cell.value, path, value)
            case tree.Increment():
                self.add(node.target, 1 if node.operator == "++" else -1, cells)
            case tree.ForRange():
                low, high = self.evaluate(node.low, cells), self.evaluate(node.high, cells)
                step = self.evaluate(node.step, cells) if node.step else 1
                self.assign(node.target, low, cells)
                self.repeat(
                    node,
                    cells,
                    lambda: self.evaluate(node.target, cells) < high,
                    lambda: (self.execute(node.body, cells), self.add(node.target, step, cells)),
                )
            case tree.ForEach():
                left = self.evaluate(node.array, cells).cells[::-1]
                self.repeat(
                    node,
                    cells,
                    lambda: left,
                    lambda: (self.assign(node.target, left.pop().value, cells), self.execute(node.body, cells)),
                )
            case tree.Block():
                for statement in node.statements:
                    self.execute(statement, cells)
            case tree.If():
                if branch := node.then if self.evaluate(node.condition, cells) else node.otherwise:
                    self.execute(branch, cells)
            case tree.While():
                self.repeat(
                    node, cells, lambda: self.evaluate(node.condition, cells), lambda: self.execute(node.body, cells)
                )
            case tree.Output():
                self.events.append(("output", self.evaluate(node.value, cells)))
            case tree.Error():
                self.evaluate(node.value, cells)
                raise Fault("error-reached", node)
            case tree.Assert():
                if not self.evaluate(node.condition, cells):
                    raise Fault("assertion-failure", node)
            case _:
                raise TypeError(node)

    def repeat(self, _loop, _cells, goes_on, body):
        while goes_on():
            body()

    def assign(self, target, value, cells):
        cell, path = self.address(target, cells)
        if path and cell.value is None:
            raise Fault("uninitialized-read", tree.base_of(target))
        cell.value = updated(cell.value, path, value)

    def add(self, target, amount, cells):
        cell, path = self.address(target, cells)
        if (value := cell.value) is None:
            raise Fault("uninitialized-read", tree.base_of(target))
        for name in path:
            value = value[name]
        cell.value = updated(cell.value, path, value + amount)

    def address(self, node, cells):
        match node:
            case tree.Name():
                return cells[node.name], ()
            case tree.FieldAccess():
                cell, path = self.address(node.record, cells)
                return cell, (*path, node.field.name)
            case tree.Index():
                array, index = self.evaluate(node.array, cells), self.evaluate(node.index, cells)
                if not 0 <= index < len(array.cells):
                    raise Fault("index-out-of-bounds", node)
                return array.cells[index], ()
        cell, path = self.evaluate(node.pointer, cells)
        if cell is None or not cell.alive:
            raise Fault("dangling-dereference" if cell else "null-dereference", node)
        return cell, path

    def evaluate(self, node, cells):
        match node:
            case tree.Name() if node.name not in cells:
                return node.name
            case tree.Name() | tree.Deref() | tree.Index():
                cell, path = self.address(node, cells)
                if (value := cell.value) is None:
                    raise Fault("uninitialized-read", node)
                for name in path:
                    value = value[name]
                return value
            case tree.Number() | tree.Boolean():
                return int(node.value)
            case tree.Ternary():
                return self.evaluate(node.then if self.evaluate(node.condition, cells) else node.otherwise, cells)
            case tree.Length():
                return len(self.evaluate(node.array, cells).cells)
            case tree.ArrayLiteral():
                return Array([self.evaluate(element, cells) for element in node.elements])
            case tree.ArrayOf():
                length, value = self.evaluate(node.length, cells), self.evaluate(node.value, cells)
                if length < 0:
                    raise Fault("negative-length", node)
                return Array([value] * length)
            case tree.Null():
                return NULL
            case tree.Input():
                return self.read()
            case tree.Unary():
                operand = self.evaluate(node.operand, cells)
                return -operand if node.operator == "-" else int(not operand)
            case tree.Binary():
                left, right = self.evaluate(node.left, cells), self.evaluate(node.right, cells)
                if node.operator in "/%" and right == 0:
                    raise Fault("division-by-zero", node)
                return BINARY[node.operator](left, right)
            case tree.AddressOf():
                return self.address(node.target, cells)
            case tree.Alloc():
                return Cell(self.evaluate(node.value, cells)), ()
            case tree.Call():
                callee = self.evaluate(node.callee, cells)
                return self.call(callee, [self.evaluate(argument, cells) for argument in node.arguments])
            case tree.Record():
                return {name.name: self.evaluate(value, cells) for name, value in node.fields}
            case tree.FieldAccess():
                return self.evaluate(node.record, cells)[node.field.name]
        raise TypeError(node)


def updated(record, path, value):
    return {**record, path[0]: updated(record[path[0]], path[1:], value)} if path else value
