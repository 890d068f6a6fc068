"""Measured weaknesses of built-in optimizers, which every comparison that includes one must show."""

from typing import Any

CAVEATS = {
    "dapso": "It does not solve a shifted sphere.",
}


def caveats(name: str, parameters: dict[str, Any]) -> list[str]:
    """Whole sentences about the built-in `name`, run with these resolved parameters."""
    return [CAVEATS[name]] if name in CAVEATS else []
