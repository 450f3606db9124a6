"""The titles that a struct's fields carry for forms."""

from functools import cache

from msgspec import Struct, inspect


@cache
def field_titles(struct: type[Struct]) -> dict[str, str]:
    """Each field's title by its name; the name itself where it has none."""
    info = inspect.type_info(struct)
    fields = info.fields if isinstance(info, inspect.StructType) else ()
    return {f.name: (getattr(f.type, "extra_json_schema", None) or {}).get("title", f.name) for f in fields}
