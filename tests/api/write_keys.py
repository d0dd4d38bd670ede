"""Rewrite every place that lists the keys, from their declarations. `make keys` runs this.

The places are the tables in config/README.md, and the overloads of `simulate` and `sweep`, from
which editors that read only source take the keys.
"""

import ast
import inspect
import re
from pathlib import Path

import pggsweep
from pggsweep.api import key_help

REPOSITORY = Path(__file__).parents[2]
README = REPOSITORY / "config/README.md"
WIDTH = 100


def table(keys):
    rows = ["| Key | Default | Values | Meaning |", "|---|---|---|---|"]
    for name, default, values, meaning in keys:
        rows.append(f"| `{name}` | {in_yaml(default)} | {values} | {meaning} |")
    return "\n".join(rows) + "\n"


def in_yaml(default):
    if default is ...:
        return "required"
    if default in (None, ()):
        return ""
    text = key_help.spelled(default)
    return f"`{text.lower()}`" if isinstance(default, bool | tuple) else text


def readme():
    tables = iter([table(key_help.model_keys()), table(key_help.study_keys())])
    return re.sub(r"(?m)^\| Key \|.*\n(\|.*\n)+", lambda _: next(tables), README.read_text("utf-8"))


def with_overload(path, name):
    """The file, with the keys between the parentheses of the function's first overload."""
    text = path.read_text("utf-8")
    *_, function = (node for node in ast.parse(text).body if getattr(node, "name", "") == name)
    written = {node.arg for node in ast.walk(function.args) if isinstance(node, ast.arg)}
    own = re.sub(r"(?<=[\w\]])=", " = ", ast.unparse(function.args))
    # The second overload of `sweep` takes dry runs, so that the first can promise a Study.
    *named, rest = own.replace("dry_run: bool", "dry_run: Literal[False]").split(", ")
    # Any, since a key also takes numpy's numbers, text such as "65%", and lists in a sweep.
    keys = [
        f"{key.name}: Any = {key.default!r}".replace("'", '"')
        for key in inspect.signature(getattr(pggsweep, name)).parameters.values()
        if key.name not in written
    ]
    lines = ["   "]
    for argument in (*named, *keys, rest):
        if len(f"{lines[-1]} {argument},") > WIDTH:
            lines.append("   ")
        lines[-1] += f" {argument},"
    first_overload = rf"(?m)(^@overload.*\ndef {name}\(.*\n)(?:    .*\n)*"
    text, count = re.subn(first_overload, lambda m: m[1] + "\n".join(lines) + "\n", text, count=1)
    assert count, f"{path} has no overload of {name}"
    return text


def generated():
    """What each file should hold."""
    api = REPOSITORY / "src/pggsweep/api"
    homes = {api / "simulation.py": "simulate", api / "studies.py": "sweep"}
    return {README: readme()} | {path: with_overload(path, name) for path, name in homes.items()}


if __name__ == "__main__":
    for path, text in generated().items():
        if text != path.read_text("utf-8"):
            path.write_text(text, "utf-8")
            print(f"Wrote {path.relative_to(REPOSITORY)}")
