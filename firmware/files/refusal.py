"""Say where a refusal comes from."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from methods.errors import InputError
from methods.text import say


def located(place: str, sentence: str) -> str:
    return say("{place}: {sentence}", place=place, sentence=sentence)


@contextmanager
def naming(place: str, doubts: Sequence[str] = ()) -> Iterator[None]:
    """Put the name of a file, or of a part of one, before any refusal raised inside, and any `doubts` after it."""
    try:
        yield
    except InputError as error:
        raise type(error)(located(place, " ".join([str(error), *doubts]))) from None


def at_line(number: int, sentence: str) -> InputError:
    return InputError(say("Line {number}: {sentence}", number=number, sentence=sentence))


def shown(text: str) -> str:
    """A piece of a user's file, made fit to quote in a message."""
    text = "".join(letter if letter.isprintable() else "\ufffd" for letter in text.strip()[:41])
    return text if len(text) <= 40 else text[:39] + "…"
