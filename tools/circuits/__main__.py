"""Draws the circuits in docs/images: `tools/venv docs`, then `.venv/bin/python -m tools.circuits`."""

from pathlib import Path

from tools.circuits import inputs, oven
from tools.circuits.sheet import Sheet

IMAGES = Path(__file__).parents[2] / "docs" / "images"
CIRCUITS = {
    "signal": inputs.signal,
    "scaling": inputs.scaling,
    "bipolar": inputs.bipolar,
    "remote": inputs.remote,
    "interlock": inputs.interlock,
    "heater": oven.heater,
    "chain": oven.chain,
    "heartbeat": oven.heartbeat,
    "flap": oven.flap,
}


def main() -> None:
    for name, draw in CIRCUITS.items():
        sheet = Sheet()
        draw(sheet)
        (IMAGES / f"circuit-{name}.svg").write_bytes(sheet.svg())


if __name__ == "__main__":
    main()
