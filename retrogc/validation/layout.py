"""The rows of a qualification's tables, for the terminal and the PDF alike. Each ends with a verdict."""

from methods.text import say
from retrogc.validation.model import Accuracy, Comparison

TABLE_COLUMNS = [say("Table or formula"), say("Figures"), say("Largest difference"), say("Allowed"), say("Verdict")]
ACCURACY_COLUMNS = [
    say("Material"),
    say("Result"),
    say("Injected, %"),
    say("Found, %"),
    say("Bias"),
    say("Allowed"),
    say("Repeatability"),
    say("Standard's r"),
    say("Verdict"),
]


def comparison_cells(table: Comparison) -> list[str]:
    largest = "–" if table.largest_difference is None else f"{table.largest_difference:.3f}"
    return [table.title, str(table.figures), largest, f"{table.tolerance:.3f}"]


def accuracy_cells(rows: list[Accuracy]) -> list[list[str]]:
    """A material is named on its first row only."""
    return [
        [
            "" if number and row.material == rows[number - 1].material else row.material,
            row.label,
            f"{row.injected:.3f}",
            f"{row.mean:.3f}",
            f"{row.bias:+z.3f}",
            f"±{row.bias_limit:.3f}",
            f"{row.repeatability:.3f}",
            f"{row.r:.3f}",
        ]
        for number, row in enumerate(rows)
    ]
