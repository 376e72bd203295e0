"""All that you need to write an analysis of TIP. `docs/tutorial.md` shows how, and `docs/api.md` lists the parts.

Subclass one of the six shapes and give the class a `name`. The analyses in `analyses.textbook` are written against
this module, so each is an example.
"""

from analyses.api.linear import LinearForm, inequalities, linear_form, parse_expression
from analyses.framework.formulas import notation
from analyses.framework.memory import loads, names_read
from analyses.framework.options import Refusal
from analyses.framework.shapes.analysis import RESULT, Finding, Moment
from analyses.framework.shapes.dataflow import DataflowAnalysis
from analyses.framework.shapes.distributive import ZERO, Edge, IdeAnalysis, IfdsAnalysis
from analyses.framework.shapes.subsets import SubsetAnalysis
from analyses.framework.shapes.unification import Equal, Unequal, UnificationAnalysis
from analyses.framework.shapes.values import ValueAnalysis
from analyses.framework.task import Feature
from analyses.lattices.constant import Constants, compute
from analyses.lattices.constructions import Chain, Flat, Lift, Map, MapLattice, Powerset, Product, ReversePowerset
from analyses.lattices.interval import Intervals
from analyses.lattices.lattice import EdgeFunctions, Lattice
from analyses.lattices.linear import Line, LinearFunctions
from analyses.semantics.cfg import CfgNode as Node
from analyses.semantics.cfg import Kind
from analyses.solvers.cubic import Constraint, ForEach, Member, Subset
from analyses.solvers.unification import Term
from analyses.syntax import tree

__all__ = [  # noqa: RUF022 (by topic)
    # The shapes, and what their methods take and give
    "ValueAnalysis", "DataflowAnalysis", "IfdsAnalysis", "IdeAnalysis", "SubsetAnalysis", "UnificationAnalysis",
    "Finding", "Moment", "Edge", "ZERO", "RESULT", "Constraint", "Member", "Subset", "ForEach",
    "Term", "Equal", "Unequal",
    # Lattices
    "Lattice", "Flat", "Chain", "Powerset", "ReversePowerset", "MapLattice", "Map", "Product", "Lift",
    "Constants", "Intervals", "EdgeFunctions", "LinearFunctions", "Line",
    # Programs
    "Node", "Kind", "tree", "names_read", "loads", "compute",
    "LinearForm", "linear_form", "inequalities", "parse_expression",
    # What users are told
    "notation", "Feature", "Refusal",
]  # fmt: skip
