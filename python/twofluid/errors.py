"""The one error that the package raises for bad files and requests."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path


class ResultError(Exception):
    """A result cannot be read, or does not hold what was asked of it."""


def no_such_field(path: Path, name: str, names: Iterable[str]) -> ResultError:
    known = list(names)
    hint = "".join(f"did you mean {close}? " for close in get_close_matches(name, known, 1))
    return ResultError(f"{path} has no field '{name}'; {hint}{'It' if hint else 'it'} has {', '.join(known)}")


@contextmanager
def reading(path: Path, kind: str) -> Iterator[None]:
    """Turns what the libraries raise on a missing, foreign or damaged file into a ResultError."""
    try:
        with path.open("rb"):
            pass
    except OSError as error:
        raise ResultError(f"cannot read {path}: {error.strerror}") from error
    try:
        yield
    except (OSError, ValueError, KeyError, TypeError, IndexError, RuntimeError) as error:
        raise ResultError(f"{path} is not {kind}, or is damaged: {error}") from error
