from analyses.semantics.program import Program
from analyses.semantics.types.checker import Types
from analyses.values.results import Values
from analyses.watch import Watch


class Engine:
    def run(self, program: Program, types: Types, watch: Watch) -> Values:
        return Values()
