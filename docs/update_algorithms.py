"""Write the list of methods in algorithms.md from the code. A test checks that the two agree."""

import json
from pathlib import Path

from runner.algorithms import ALGORITHMS
from runner.listing import SHOWN_DIMENSION, describe_algorithms

PAGE = Path(__file__).with_name("algorithms.md")


def page() -> str:
    introduction, mark, _ = PAGE.read_text(encoding="utf-8").partition("-->\n")
    items = [item for item in describe_algorithms() if item["name"] in ALGORITHMS]
    lines = ["", ", ".join(f"[`{item['name']}`](#{item['name']})" for item in items)]
    for item in items:
        lines += ["", f"### {item['name']}", "", item["description"], "", f"Source: {item['citation']}."]
        if item["reconstruction"]:
            lines += ["", f"**Reconstruction.** {item['reconstruction']}"]
        if item["caveat"]:
            lines += ["", f"**Caveat.** {item['caveat']}"]
        lines += ["", f"| Parameter | Default at {SHOWN_DIMENSION}-D | Meaning |", "|---|---|---|"]
        for parameter in item["parameters"]:
            meaning = parameter["description"] or "the [bound rule](#bound-rules)"
            lines.append(f"| `{parameter['name']}` | `{json.dumps(parameter['default'])}` | {meaning} |")
    return introduction + mark + "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
