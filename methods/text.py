"""Words meant for a technician."""


def say(template: str, /, **values: object) -> str:
    """Fill an English template and mark it for translation.

    The result is a plain string, so it can be stored, raised or sent to another process. Pages and reports
    translate it later by matching it against the catalogue of templates. For that to work the template is a
    literal that holds every word, and the values are only names, numbers and other sentences from `say`.
    """
    return template.format(**values) if values else template
