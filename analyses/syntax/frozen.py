"""The decorator for the classes of the tree."""

from dataclasses import MISSING, FrozenInstanceError, dataclass, fields
from typing import Any, NoReturn, TypeVar, cast, dataclass_transform

_T = TypeVar("_T")


@dataclass_transform(frozen_default=True, eq_default=False)
def frozen(plain: type[_T]) -> type[_T]:
    """Means `dataclass(frozen=True, slots=True, eq=False)`, but makes the class and its objects in half the time.

    That one compiles four methods for each class, and looks up each field by its name for each object.
    """
    plain.__doc__ = plain.__doc__ or plain.__name__
    made: Any = dataclass(init=False, repr=False, eq=False, slots=True)(plain)
    names = [each.name for each in fields(made)]
    scope = {f"set_{name}": getattr(made, name).__set__ for name in names}
    exec(f"def __init__(self, {', '.join(names)}): {'; '.join(f'set_{x}(self, {x})' for x in names)}", scope)
    made.__init__ = scope["__init__"]
    made.__init__.__defaults__ = tuple(each.default for each in fields(made) if each.default is not MISSING)
    made.__setattr__ = made.__delattr__ = _refuse
    made.__repr__ = lambda self: f"{made.__name__}({', '.join([f'{x}={getattr(self, x)!r}' for x in names])})"
    made.__reduce__ = lambda self: (made, tuple(getattr(self, name) for name in names))
    return cast(type[_T], made)


def _refuse(self: object, name: str, value: object = None) -> NoReturn:
    raise FrozenInstanceError(f"cannot assign to field {name!r}")
