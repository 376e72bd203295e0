"""One module for each group of features. Adding a module adds its features; `hover.py` is the pattern."""

import importlib
import pkgutil


def load() -> None:
    for module in pkgutil.iter_modules(__path__):
        importlib.import_module(f"{__name__}.{module.name}")
