"""For pointer analyses: cells, and statements as the few operations that the book has rules for."""

from analyses.framework.andersen import andersen_rules
from analyses.framework.memory import Memory
from analyses.framework.operations import (
    ALPHA,
    NULL,
    RECORD_NOTE,
    UNKNOWN,
    AbstractCell,
    Address,
    Allocate,
    CellKind,
    Copy,
    Invoke,
    Load,
    Operation,
    Operations,
    Store,
    function_cell,
    variable_cell,
)

__all__ = [  # noqa: RUF022 (by topic)
    "AbstractCell", "CellKind", "variable_cell", "function_cell", "NULL", "UNKNOWN", "ALPHA", "RECORD_NOTE",
    "Operations", "Operation", "Allocate", "Address", "Copy", "Load", "Store", "Invoke", "andersen_rules", "Memory",
]  # fmt: skip
