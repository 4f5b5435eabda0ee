"""Exceptions and warnings. All can be pickled, so they pass from one process to another."""

from collections.abc import Iterable
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Diagnostic:
    """An error or a warning. As a string, it shows the source text around it."""

    code: str
    """The stable code, such as "unknown-name"."""
    message: str
    """What is wrong, in one line."""
    help: str | None
    """How to put it right, where that is known."""
    is_error: bool
    location: tuple[str, int, int] | None
    """The name of the file or argument, and the line and column in it, both from 1."""
    rendered: str = field(repr=False)

    def __str__(self) -> str:
        return self.rendered


class Error(Exception):
    """A call has no answer. It prints as the command's errors do."""

    __module__ = "mdpcheck"

    def __init__(self, message: str, diagnostics: Iterable[Diagnostic] = ()) -> None:
        super().__init__(message)
        self.diagnostics = list(diagnostics)
        """The warnings, then the errors."""

    @classmethod
    def _of(cls, diagnostics: list[Diagnostic]) -> "Error":
        return cls("\n\n".join(str(own) for own in diagnostics if own.is_error), diagnostics)


class ModelError(Error, ValueError):
    """There is a mistake in the model, the question, a state or a choice."""

    __module__ = "mdpcheck"


class TimeLimitError(Error, TimeoutError):
    """The time that `timeout` allows has run out."""

    __module__ = "mdpcheck"


class ResourceError(Error):
    """The memory limit has run out, or the system has refused memory or a thread."""

    __module__ = "mdpcheck"


class CancelledError(Error):
    """A `Cancel` handle has ended the call."""

    __module__ = "mdpcheck"


class InternalError(Error):
    """mdpcheck has found a fault in itself."""

    __module__ = "mdpcheck"


class ModelWarning(UserWarning):
    """Something in the model or the question is probably not what was meant."""

    __module__ = "mdpcheck"

    def __init__(self, diagnostic: Diagnostic) -> None:
        super().__init__(diagnostic)
        self.diagnostic = diagnostic
