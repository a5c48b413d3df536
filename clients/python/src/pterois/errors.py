"""What the client raises and warns of."""

from collections.abc import Sequence


class PteroisError(Exception):
    """A call failed. `code` is its gRPC status, such as "OUT_OF_RANGE" for a run that blew up."""

    def __init__(self, message: str, code: str = "UNKNOWN") -> None:
        super().__init__(message)
        self.code = code


class InputError(PteroisError, ValueError):
    """A request was refused. `violations` pairs each field at fault with what is wrong with it."""

    def __init__(
        self, message: str, code: str = "INVALID_ARGUMENT", violations: Sequence[tuple[str, str]] = (),
    ) -> None:
        super().__init__(message, code)
        self.violations = list(violations)


class UnavailableError(PteroisError, ConnectionError):
    """A service cannot be reached, or went away."""


class PteroisWarning(UserWarning):
    """Something to know before trusting a result."""
