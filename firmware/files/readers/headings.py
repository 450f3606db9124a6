"""What column headings, unit names and channel names mean, in the languages that users bring."""

import re
from collections.abc import Sequence

from firmware.files.refusal import shown
from methods.errors import InputError
from methods.text import say

_TIME_UNITS = {
    "ms": "ms msec millis millisecond milliseconds мс мсек",
    "min": "min mins minute minutes minuten minutos мин минуты минут минутах دقیقه دقيقه",
    "s": "s sec secs second seconds sek sekunden secondes segundos с сек секунды секунд секундах ثانیه ثانيه",
}
_TIME_UNIT_OF = {word: unit for unit, words in _TIME_UNITS.items() for word in words.split()}
# These are units only beside a word for time. A Latin "c" is often typed for the Russian one.
_DOUBTFUL_UNIT_OF = {"c": "s", **dict.fromkeys(("h", "hr", "hour", "hours", "ч", "час", "часы"), "h")}
_TIME = re.compile(r"\b(r?time|t|rt|tr|retention|zeit|retentionszeit|temps|tiempo|tempo|время|زمان)\b")
_SIGNAL = re.compile(
    r"signal|intens|value|response|detector|abundance|voltage|reading|\btic\b|fid|tcd|wert|"
    r"сигнал|интенс|отклик|напряж|пид|سیگنال|شدت"
)
_CONDITION = re.compile(r"temp(?![so])|oven|pressure|flow|°|темпер|термостат|давлен|расход|دما|فشار")
_COUNTER = re.compile(r"(unnamed( \d+)?|index|idx|i|n|no|nr|id|row|point|points|scan|slice|номер|п п|индекс|ردیف)")
_STEP = re.compile(r"\b(step|schritt|schrittweite|pas|шаг)\b")
_SIGNAL_UNITS = {
    "V": "v volt volts в",
    "mV": "mv mvolt mvolts millivolt millivolts мв",
    "µV": "uv μv uvolt uvolts μvolts microvolt microvolts мкв",
    "pA": "pa picoampere picoamperes picoamps па",
    "nA": "na nanoampere nanoamperes nanoamps на",
    "AU": "au",
    "mAU": "mau",
    "counts": "counts",
}
_SIGNAL_UNIT_OF = {word: unit for unit, words in _SIGNAL_UNITS.items() for word in words.split()}


def _words(heading: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", heading).casefold())


def time_unit(heading: str) -> str | None:
    words = _words(heading)
    unit = next((_TIME_UNIT_OF[word] for word in reversed(words) if word in _TIME_UNIT_OF), None)
    return unit or (_DOUBTFUL_UNIT_OF.get(words[-1]) if _TIME.search(" ".join(words)) else None)


def is_time(heading: str) -> bool:
    words = _words(heading)
    if is_step(heading) or len(words) > 6:
        return False
    return bool(_TIME.search(" ".join(words))) or (
        time_unit(heading) is not None and {*words} - {"x"} <= {*_TIME_UNIT_OF}
    )


def is_step(heading: str) -> bool:
    return bool(_STEP.search(heading.casefold()))


def is_signal(heading: str) -> bool:
    return bool(_SIGNAL.search(heading.casefold())) or signal_unit(heading) in _SIGNAL_UNITS


def is_condition(heading: str) -> bool:
    """A temperature, pressure or flow that was logged beside the signal."""
    return bool(_CONDITION.search(heading.casefold()))


def is_counter(heading: str) -> bool:
    return heading.strip() in ("#", "№") or bool(_COUNTER.fullmatch(" ".join(_words(heading))))


def signal_unit(heading: str) -> str:
    """The unit in a heading such as `signal_mV`, `Value (nC)` or `Сигнал, мВ`."""
    heading = heading.strip()[:200]
    if marked := re.search(r"[(\[]([^()\[\]]{1,20})[)\]]$|^signal_(.{1,20})$", heading, re.IGNORECASE):
        return tidy_unit(marked[1] or marked[2])
    if heading == "UV":  # On its own, that is a detector.
        return ""
    words = _words(heading)
    return _SIGNAL_UNIT_OF.get("".join(words[-2:])) or _SIGNAL_UNIT_OF.get("".join(words[-1:]), "")


def tidy_unit(unit: str) -> str:
    """One spelling for each common unit, so that runs from different exports can be compared."""
    unit = "".join(filter(str.isprintable, unit)).strip()[:20]
    return _SIGNAL_UNIT_OF.get(unit.casefold().replace(" ", ""), unit)


def find(wanted: int | str, names: Sequence[str]) -> int | None:
    """The index of the one that is meant by a number from 1, a name, or a part of just one name."""
    text = str(wanted).strip().casefold()
    if re.fullmatch(r"[0-9]{1,6}", text) and 1 <= int(text) <= len(names):
        return int(text) - 1
    folded = [name.strip().casefold() for name in names]
    if text in folded:
        return folded.index(text)
    partly = [index for index, name in enumerate(folded) if text in name]
    return partly[0] if len(partly) == 1 and not text.isdigit() else None


def listed(names: Sequence[str]) -> str:
    return ", ".join(f"{number} {shown(name)}".strip() for number, name in enumerate(names[:20], 1))


def first_channel_note(names: Sequence[str]) -> str:
    return say(
        "The file has several channels ({text}); the first was read. To read another, set the channel "
        "(--channel, channel).",
        text=listed(names),
    )


def choose_channel(names: Sequence[str], wanted: int | str | None) -> tuple[int, list[str]]:
    """The index of the channel to read, and a note where it was one of several."""
    if wanted is None:
        return 0, [first_channel_note(names)] * (len(names) > 1)
    index = find(wanted, names)
    if index is None:
        raise InputError(
            say("There is no channel “{key}”. The file has: {text}.", key=shown(str(wanted)), text=listed(names))
        )
    return index, []
