"""The fields of a struct that a technician fills in, and their titles on forms."""

from functools import cache

from msgspec import Struct, inspect


@cache
def entered_titles(struct: type[Struct]) -> dict[str, str]:
    """Titles by field. One with no title, such as the edits, or a read-only one is not entered on a form."""
    info = inspect.type_info(struct)
    fields = info.fields if isinstance(info, inspect.StructType) else ()
    schemas = {field.name: getattr(field.type, "extra_json_schema", None) or {} for field in fields}
    return {
        name: schema["title"] for name, schema in schemas.items() if "title" in schema and not schema.get("readOnly")
    }
