"""kdp picks the best set of combinations, exactly, and explains its answer.

>>> import kdp
>>> source = "item lot at most 1\\ncombinations bid[b] = {lot} value price[b] for b in price"
>>> kdp.Model(source, data={"price": {"Ann": 9, "Bo": 12.5}}).solve().selection
{'bid["Bo"]': 1}
"""

from importlib import import_module

from ._kdp import VERSION

# Nothing more is imported until it is used, so that the `kdp` command starts quickly and PuLP stays optional.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from . import pulp as pulp
    from ._answers import Answer, CheckAnswer, Printed, Results, Solution, SolveAnswer, Table, WhyAnswer
    from ._errors import DataError, Error, InternalError, ModelError, ModelWarning, Stopped
    from ._model import Model
    from ._parts import (
        BrokenLimit,
        Conflict,
        Cross,
        Diagnostic,
        Goal,
        Label,
        Loosening,
        Penalty,
        Progress,
        Swap,
        WayOut,
    )

__version__ = VERSION
__all__ = [
    "Answer",
    "BrokenLimit",
    "CheckAnswer",
    "Conflict",
    "Cross",
    "DataError",
    "Diagnostic",
    "Error",
    "Goal",
    "InternalError",
    "Label",
    "Loosening",
    "Model",
    "ModelError",
    "ModelWarning",
    "Penalty",
    "Printed",
    "Progress",
    "Results",
    "Solution",
    "SolveAnswer",
    "Stopped",
    "Swap",
    "Table",
    "WayOut",
    "WhyAnswer",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "pulp":
            return import_module(".pulp", __name__)
        if name not in __all__:
            raise AttributeError(f"module 'kdp' has no attribute {name!r}")
        for module in ("._errors", "._parts", "._answers", "._model"):
            globals().update(
                (own, value) for own, value in vars(import_module(module, __name__)).items() if own in __all__
            )
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
