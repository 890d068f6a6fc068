"""Write the list of methods in algorithms.md from the code. A test checks that the two agree."""

import inspect
import json
import re
from pathlib import Path
from typing import get_type_hints

import runner
from runner.algorithms import ALGORITHMS
from runner.listing import SHOWN_DIMENSION, describe_algorithms

PAGE = Path(__file__).with_name("algorithms.md")
# A field of a state is described by its comment. These stand in where that gives no more than a shape.
MEANINGS = {
    "x": "positions",
    "values": "the value of each row of `x`",
    "value": "the parameter's present value",
    "p_value": "the value of each best position",
    "vmax": "speed limits",
    "trials": "the latest trial points",
    "trial_values": "their values",
    "probabilities": "the automata's probabilities",
    "c1": "each particle's c1",
    "c2": "each particle's c2",
    "centroid": "the mean position",
    "mean_v": "likewise their mean velocity",
    "memory_f": "the memory of F",
    "memory_cr": "the memory of CR",
    "neighbours": "each particle's neighbours",
    "clock": "the inertia `w`, which moves from `w_start` to `w_end`, and the steps begun, `t`",
    "lower": "the lower end of the range",
    "upper": "the upper end of the range",
    "width": "the width of the range",
    "highest": "the greatest value allowed",
    "relative": "whether an action is a step, and not a value",
}
# These comments need the code beside them.
REWORDED = {
    "+inf where x was not evaluated": "the value of each position, or +inf if it was not evaluated",
    "`gamma`": "the present `gamma`",
    "and its CR": "each trial's CR",
    "listed swarm by swarm": "the coordinates, listed swarm by swarm",
    "m": "each refreshing gap m",
    "of each particle's neighbours": "the mean position of each particle's neighbours",
    "of the scale matrices": "the factors of the scale matrices",
    "stays as drawn": "each particle's inertia, which stays as drawn",
    "upper triangles": "the upper triangle of each particle's covariance matrix",
    "φ": "each member's head angles, φ",
    "ψ": "each particle's gain, ψ",
}
SCRATCH = "scratch", "and what it returns"
PRIVATE = "box", "rng", "watch", "copies", "before", "parts"


def page() -> str:
    introduction, mark, _ = PAGE.read_text(encoding="utf-8").partition("-->\n")
    items = [item for item in describe_algorithms() if item["name"] in ALGORITHMS]
    lines = ["", ", ".join(f"[`{item['name']}`](#{item['name']})" for item in items)]
    shared: dict[str, type] = {}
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
        base = runner.builtin(item["name"])
        keywords = ", ".join(f"`{word}`" for word in base.step_keywords) or "no parameter"
        lines += ["", f"[A subclass](building.md#a-subclass) can pass {keywords} to `step`."]
        state = get_type_hints(base.start)["return"]
        if state.__name__ == "State":
            lines += ["", *fields(state, shared)]
        else:
            lines[-1] += f" The state is {link(state, shared)}."
    lines += ["", "## Pieces of states"]
    written = set()
    while waiting := sorted(shared.keys() - written):
        lines += ["", f"### {waiting[0]}", "", *fields(shared[waiting[0]], shared)]
        written.add(waiting[0])
    return introduction + mark + "\n".join(lines) + "\n"


def link(kind: type, shared: dict[str, type]) -> str:
    assert shared.setdefault(kind.__name__, kind) is kind
    return f"a [`{kind.__name__}`](#{kind.__name__.lower()})"


def fields(kind: type, shared: dict[str, type]) -> list[str]:
    """The table of a state's fields, from the comments in its source."""
    rows, hints = ["| Field of the state | Shape | Meaning |", "|---|---|---|"], get_type_hints(kind)
    pattern = r"^    (\w+): [^#\n]+(?:# (\([^)]*\))? ?(.*))?$"
    for name, shape, comment in re.findall(pattern, inspect.getsource(kind), re.M):
        if comment == "the rest is scratch":
            break
        if name in PRIVATE or comment in SCRATCH:
            continue
        if hasattr(hints[name], "_fields"):
            comment = ": ".join(filter(None, [link(hints[name], shared), comment]))
        rows.append(f"| `{name}` | {shape} | {REWORDED.get(comment, comment) or MEANINGS[name]} |")
    return rows


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
