"""What kdp raises."""

from collections.abc import Sequence

from ._parts import Diagnostic


class Error(Exception):
    """The base of kdp's exceptions. It prints as its diagnostics are drawn."""

    __module__ = "kdp"

    def __init__(self, message: str, diagnostics: Sequence[Diagnostic] = ()) -> None:
        super().__init__(message)
        self.diagnostics = list(diagnostics)


class ModelError(Error, ValueError):
    """The model or a command has a fault, or its data does not suit it. The model is as it was before the call."""

    __module__ = "kdp"


class DataError(ModelError):
    """Something in the data has no counterpart in kdp."""

    __module__ = "kdp"


class Stopped(Error, TimeoutError):
    """The time ran out while the model was being built. A search that is stopped gives an answer instead."""

    __module__ = "kdp"


class InternalError(Error, RuntimeError):
    """kdp has a fault of its own. Do not rely on the model's answers."""

    __module__ = "kdp"


class ModelWarning(UserWarning):
    """The model can be solved, but is probably not what was meant."""

    __module__ = "kdp"
