"""Which field a heading of a sample list stands for, and how its cells are read."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Annotated, Any

import msgspec
from msgspec import Meta, inspect

from firmware.files.numerals import lone_number, plain
from firmware.files.refusal import shown
from firmware.files.titles import entered_titles
from firmware.language import LANGUAGES, translate
from methods.conversion import convert
from methods.errors import InputError
from methods.standard import RunFields
from methods.text import say

# What laboratories write on their own sheets, besides the titles on our forms.
_ALIASES = {
    "name": "sample|sample name|sample id|samples|проба|образец|имя|название|наименование|название пробы|"
    "наименование пробы|название образца|наименование образца|шифр пробы|نام|نمونه|نام نمونه|کد نمونه",
    "sample_g": "sample mass|sample weight|mass|weight|навеска|масса|масса пробы|масса образца|جرم نمونه|وزن نمونه",
    "istd_g": "istd|istd mass|is mass|internal standard|внутренний стандарт|масса внутреннего стандарта|"
    "استاندارد داخلی|جرم استاندارد داخلی",
    "dilution": "dilution factor|разбавление|коэффициент разбавления|رقت|ضریب رقت",
    "tray": "tray|position|pos|vial|vial no|vial number|vial position|rack position|location|позиция|виала|"
    "номер виалы|лоток|ویال|شماره ویال|موقعیت",
    "injections": "inj|number of injections|no of injections|inj vial|replicates|вводы|число вводов|"
    "количество вводов|повторы|تعداد تزریق",
    "comment": "comments|note|notes|remark|remarks|комментарий|примечание|примечания|توضیح|توضیحات|یادداشت",
}
_GRAMS = {"g": 1, "г": 1, "گرم": 1, "mg": 1000, "мг": 1000, "میلیگرم": 1000}
"""How many of each unit make a gram."""
_ALIKE = str.maketrans("يكё", "یکе")
_YES, _NO = ("yes", "true", "1", "да", "بله"), ("no", "false", "0", "нет", "خیر")

Tray = Annotated[str, Meta(max_length=20, title=say("Tray position"))]
Injections = Annotated[int, Meta(ge=1, le=99, title=say("Injections"))]
Comment = Annotated[str, Meta(max_length=500, title=say("Comment"))]


class LineColumns(msgspec.Struct, frozen=True):
    """What a line has whatever its method is."""

    tray: Tray = ""
    injections: Injections = 1
    comment: Comment = ""


@dataclass(frozen=True)
class Column:
    place: tuple[str, ...]
    """A field, and the key within it if it is a table."""
    kind: inspect.Type
    checker: type[msgspec.Struct] | None
    """A struct of this one field. A table's entries are checked together, when the run is saved."""
    divisor: int = 1

    def put(self, cell: str, sample: dict[str, Any]) -> None:
        value = self._value(cell, self.kind)
        if self.checker:
            convert({self.place[0]: value}, self.checker)
            sample[self.place[0]] = value
        else:
            sample.setdefault(self.place[0], {})[self.place[1]] = value

    def _value(self, cell: str, kind: inspect.Type) -> Any:
        match _bare(kind):
            case inspect.FloatType():
                return self._number(cell) / self.divisor
            case inspect.IntType():
                number = self._number(cell.lstrip("CcСс"))  # A carbon number may be written C12.
                return int(number) if number.is_integer() else number
            case inspect.BoolType() if cell.casefold() in (*_YES, *_NO):
                return cell.casefold() in _YES
            case inspect.CollectionType(item_type=item):
                return [self._value(part, item) for part in re.findall(r"[^\s,;،]+", cell)]
        return cell

    def _number(self, cell: str) -> float:
        # In Persian a slash serves as the decimal sign.
        text = plain(re.sub("(?<=[۰-۹])/(?=[۰-۹])", ".", cell))
        unit = r"\s*[gг]$" if self.place[0].endswith("_g") and self.divisor == 1 else r"\s*[%٪]$"
        number = lone_number(re.sub(unit, "", text))
        if number is None:
            raise InputError(
                say("“{key}” must be a number, not “{value}”.", key=".".join(self.place), value=shown(cell))
            )
        return number


def _bare(kind: inspect.Type) -> inspect.Type:
    """Without its annotations, and without None."""
    if isinstance(kind, inspect.UnionType):
        return _bare(next(each for each in kind.types if not isinstance(each, inspect.NoneType)))
    return _bare(kind.type) if isinstance(kind, inspect.Metadata) else kind


def _folded(heading: str) -> str:
    return "".join(re.findall(r"[^\W_]+", heading.casefold().translate(_ALIKE)))


def _spellings(key: str, title: str) -> Iterator[str]:
    """Each with and without its unit."""
    titles = [translate(title, language) for language in LANGUAGES]
    bare = [re.split("[,،(]", each)[0] for each in titles]
    return map(_folded, [key, *titles, *bare, *filter(None, _ALIASES.get(key, "").split("|"))])


def column_finder(fields: type[RunFields]) -> Callable[[str], Column | None]:
    """A function from a heading, in any case or language, to its column."""
    known: dict[str, Column] = {}
    titles = entered_titles(fields) | entered_titles(LineColumns)
    for field in (*msgspec.structs.fields(fields), *msgspec.structs.fields(LineColumns)):
        if field.name not in titles:
            continue
        kind = inspect.type_info(field.type)
        spellings = list(_spellings(field.name, titles[field.name]))
        if isinstance(table := _bare(kind), inspect.DictType):
            keys = (getattr(kind, "extra_json_schema", None) or {}).get("propertyNames", {}).get("enum", [])
            for key in keys:
                for spelling in ("", *spellings):
                    known.setdefault(spelling + _folded(key), Column((field.name, key), table.value_type, None))
        else:
            column = Column((field.name,), kind, msgspec.defstruct("Cell", [(field.name, field.type)]))
            # The name comes first, so "Sample" stays its heading beside a mass titled "Sample, g".
            known = dict.fromkeys(spellings, column) | known

    def find(heading: str) -> Column | None:
        folded = _folded(heading[:200])
        if folded in known:
            return known[folded]
        for unit, divisor in _GRAMS.items():
            stem = folded.removesuffix(unit)
            column = known.get(stem + "g") or known.get(stem) if stem != folded else None
            if column and column.place[0].endswith("_g"):
                return Column(column.place, column.kind, column.checker, divisor)
        return None

    return find
