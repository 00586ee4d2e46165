"""The one kind of error that is shown to users, as a message and without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class WindmastError(Exception):
    """Something that the user can put right; the message names the cause and the way out."""


class TooLittleData(WindmastError):
    """The message says how much there is, and how much is needed."""


def nearest(word: str, choices: Iterable[str]) -> str:
    """Return a sentence that names the choice which a mistyped word is most like."""
    return f" Did you mean {get_close_matches(word.lower(), list(choices), 1, cutoff=0)[0]}?"


def quoted(value: object, longest: int = 60) -> str:
    """Return outside text for a message: in quotes, on one line, and cut short if it is long."""
    text = str(value)
    return repr(text if len(text) <= longest else text[:longest] + "…")
