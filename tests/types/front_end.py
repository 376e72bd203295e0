"""Runs the stages up to types, without the engine."""

from analyses.limits import allow_deep_recursion
from analyses.semantics.names import Resolver
from analyses.semantics.types.checker import TypeChecker
from analyses.syntax.parsed import Reading
from analyses.syntax.parser import Parser
from analyses.watch import Watch


class FrontEnd:
    def __init__(self):
        allow_deep_recursion()
        self.parser, self.resolver, self.checker = Parser(), Resolver(), TypeChecker()

    def check(self, text, watch=None):
        watch = watch or Watch()
        program = self.resolver.resolve(self.parser.parse(text, Reading.FIELD_FIRST, Watch()), Watch())
        return Checked(text, program, self.checker.check(program, watch), watch.work)


class Checked:
    def __init__(self, text, program, types, work):
        self.text, self.program, self.types, self.work = text, program, types, work
        self.findings = [(unit, finding) for unit in program.units for finding in types.findings(unit)]

    def type_of(self, path):
        """Of `function` or `function.variable`."""
        function, _, variable = path.partition(".")
        unit = self.program.functions[function]
        return str(self.types.of_variable(unit, variable) if variable else self.types.of_function(unit))

    def errors(self):
        """The code of each finding, the text that it marks, and the texts that its notes mark."""
        return [
            (finding.code, self._source(unit, finding.span), [self._noted(unit, note) for note in finding.notes])
            for unit, finding in self.findings
        ]

    def ill_typed(self):
        return sorted(unit.source(expr) for unit in self.program.units for expr in self.types.ill_typed(unit))

    def _noted(self, unit, note):
        if note.function is None:
            return self._source(unit, note.span)
        return f"{note.function}: {self._source(self.program.functions[note.function], note.span)}"

    def _source(self, unit, span):
        return self.text[unit.start + span.start : unit.start + span.end]


def check(text):
    return FrontEnd().check(text)
