"""Read a study from YAML files and command-line overrides."""

import contextlib
import itertools
import json
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from pggsweep import portable
from pggsweep.errors import InputError
from pggsweep.model.keys import GENERATORS, GROUPINGS
from pggsweep.study import code_files, inputs
from pggsweep.study.study import NOT_IN_NAMES, StudyDefinition
from pggsweep.text import decode

ALIASES = {"r": "synergy", "alpha": "greediness"}
_OFF_BY_DEFAULT = {
    "measures",
    "measure_at",
    "ramp",
    "start",
    "network_columns",
    "group_columns",
    "group_size",
    "memberships",
    "invasions",
    "invader",
    "resident",
}
_TOO_DEEP = "values are nested too deeply. Give a value, list or range."


def read_study(
    files: Sequence[Path], overrides: Mapping[str, Any] | None = None
) -> StudyDefinition:
    """Read a study from files and overrides.

    A key in a later file replaces the whole value in an earlier one, and the overrides replace
    both. An override of None removes the key.
    """
    keys: dict[str, Any] = {}
    if files:
        stem = NOT_IN_NAMES.sub("_", unicodedata.normalize("NFC", files[-1].stem))
        keys["name"] = re.sub(r"^\W+", "", stem)[:80].rstrip(" .") or "study"
    for file in files:
        with _refusing_deep_nesting(str(file)):
            keys |= _read_keys(file)
    with _refusing_deep_nesting("the study"):
        given = _without_aliases(overrides or {}, "the overrides")
        # Only a key that a file has can be removed, so that a misspelt one is still refused.
        removed = {key for key in given.keys() & keys.keys() if given[key] is None}
        return StudyDefinition.of({k: v for k, v in (keys | given).items() if k not in removed})


def read_overrides(entries: Sequence[str]) -> dict[str, Any]:
    """Parse the key=value entries of --config, keeping every value as text.

    >>> read_overrides(["name=2031_04_09", "noise=[0.1, 1e-2]"])
    {'name': '2031_04_09', 'noise': ['0.1', '1e-2']}
    """
    keys = {}
    for entry in entries:
        key, equals, text = (part.strip() for part in entry.partition("="))
        if not equals:
            raise InputError(f"--config: {entry} has no value. Write it as in seeds=3.")
        structured = text.startswith(("[", "{", "'", '"'))
        keys[key] = _plain(_composed(text, f"--config {key}"), "--config") if structured else text
    return keys


def check_aliases(file: Path) -> None:
    """Refuse a YAML file whose aliases refer to themselves, or repeat too much."""
    if file.suffix.lower() != ".json":
        _composed(decode(file.read_bytes(), str(file)), str(file))


@contextlib.contextmanager
def _refusing_deep_nesting(source: str) -> Iterator[None]:
    """Turn a RecursionError into a message. The YAML and JSON parsers set no limit on nesting."""
    try:
        yield
    except RecursionError:
        raise InputError(f"{source}: {_TOO_DEEP}") from None


def _read_keys(file: Path) -> dict[str, Any]:
    try:
        text = decode(file.read_bytes(), str(file))
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}. Give the path of a study file.") from None
    with contextlib.suppress(json.JSONDecodeError):
        if isinstance(document := json.loads(text), dict) and "format_version" in document:
            return _keys_of_finished(document, file)
    root = _composed(text, str(file))
    if not isinstance(root, yaml.MappingNode):
        raise InputError(f"{file} holds no keys. Write one on each line, such as synergy: 4")
    keys = _without_aliases(_plain(root, str(file)), str(file))
    for key in keys.keys() & _OFF_BY_DEFAULT:
        keys[key] = None if keys[key] in ("", "~", "null") else keys[key]
    if keys.get("boundary_of") in ("", "~"):  # a strategy may be called null
        keys["boundary_of"] = None
    return {key: _locate(key, value, file.parent) for key, value in keys.items()}


def _keys_of_finished(document: dict[str, Any], file: Path) -> dict[str, Any]:
    """Return the keys in a study.json.

    The files that it names are read again. For a file that is gone, the copy in the study.json is
    used.
    """
    keys, home = dict(document["study"]), file.absolute().parent.parent.parent
    loaded = inputs.from_json(document.get("inputs", {}), file.absolute().parent.parent / "runs")
    for key, values in keys.items():
        for label in values if isinstance(values, list) else ():
            if found := _found(key, label, [home]):
                loaded.setdefault(key, {})[label] = found
    return inputs.restored(keys, loaded)


def _composed(text: str, source: str) -> Any:
    """Parse YAML into a tree of nodes, whose values are all text."""
    try:
        # Every value stays text: YAML's own guesses read 010 as 8, and 1e-2 as a word.
        with _refusing_deep_nesting(source):
            root = yaml.compose(text.replace("\u00a0", " ").expandtabs(4), yaml.BaseLoader)
    except yaml.YAMLError as error:
        problem = " ".join(str(error).replace('in "<unicode string>", ', "at ").split())
        raise InputError(
            f"{source} is not YAML: {problem} Write each key at the start of a line, as in "
            "synergy: [3, 4]"
        ) from None
    _refuse_runaway_aliases(root, 10 * len(text) + 10_000, source)
    return root


def _refuse_runaway_aliases(root: yaml.Node | None, room: int, source: str) -> None:
    """Refuse YAML that expands to more than `room`. Nested aliases can make a billion values."""
    pending = [root] if root else []
    while pending:
        node = pending.pop()
        room -= 1 + len(node.value)
        if room < 0:
            raise InputError(
                f"{source}: its aliases (*name) refer to themselves or repeat too much. Write the "
                "values out, or give a range."
            )
        if isinstance(node, yaml.SequenceNode):
            pending += node.value
        elif isinstance(node, yaml.MappingNode):
            pending += itertools.chain(*node.value)


def _plain(node: yaml.Node, file: str, depth: int = 0) -> Any:
    """Turn a YAML node into dicts, lists and strings."""
    where = f"{file}, line {node.start_mark.line + 1}"
    if depth > 4:
        raise InputError(f"{where}: {_TOO_DEEP}")
    if isinstance(node, yaml.SequenceNode):
        _refuse_decimal_commas(node, where)
        return [_plain(entry, file, depth + 1) for entry in node.value]
    if not isinstance(node, yaml.MappingNode):
        # JSON escapes some characters as two halves, which YAML leaves apart.
        return node.value.strip().encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    mapping = {}
    for key_node, value in node.value:
        key = str(_plain(key_node, file, depth + 1))
        if key in mapping:
            line = key_node.start_mark.line + 1
            raise InputError(f"{file}, line {line}: {key} is repeated. Keep one of them.")
        mapping[key] = _plain(value, file, depth + 1)
    if len(mapping) == 1 and depth and key.endswith(".py"):  # mine.py: function, with a space
        return f"{key}:{mapping[key]}"
    return mapping


def _refuse_decimal_commas(node: yaml.SequenceNode, where: str) -> None:
    """Refuse a list such as [3,5, 4,5], which YAML would read as four numbers.

    Uneven spacing, or a group of digits such as 000, shows that a comma may be part of a number.
    """
    written = node.start_mark.buffer[node.start_mark.pointer : node.end_mark.pointer]  # type: ignore[index]
    tight = re.search(r"(?<![\d.])\d+,\d+(?![\d.])", written) if node.flow_style else None
    if tight and (re.search(r"\d[,;] +\d", written) or re.search(r",0\d", tight[0])):
        raise InputError(
            f"{where}: {tight[0]} in {written} could be one number or two. Write numbers with a "
            "decimal point and no commas, and a space after each comma between them."
        )


def _without_aliases(keys: Mapping[str, Any], source: str) -> dict[str, Any]:
    """Replace the short names of keys, such as r, with their full names."""
    for alias, name in ALIASES.items():
        if alias in keys and name in keys:
            raise InputError(f"{source}: {alias} and {name} are the same key. Keep one of them.")
    renamed = {ALIASES.get(key, key): value for key, value in keys.items()}
    if isinstance(renamed.get("axes"), list):
        renamed["axes"] = [ALIASES.get(str(axis), axis) for axis in renamed["axes"]]
    for key in ("ramp", "boundary"):
        if isinstance(renamed.get(key), str):
            renamed[key] = ALIASES.get(renamed[key], renamed[key])
    return renamed


def _locate(key: str, value: Any, folder: Path) -> Any:
    """Resolve the paths in a value, looking beside the study file first."""
    if isinstance(value, list):
        is_group = key == "groups" and any(isinstance(entry, list) for entry in value)
        return value if is_group else [_locate(key, entry, folder) for entry in value]
    return _found(key, value, [folder, Path()]) or value


def _found(key: str, value: Any, folders: list[Path]) -> str | None:
    """Return the value with a path that works from the current folder, or None if none does.

    The file is looked for in each of `folders`. Paths with Windows backslashes are found too.
    """
    words = GROUPINGS if key == "groups" else GENERATORS
    if not isinstance(value, str) or key == "name" or value in words:
        return None
    code = code_files.NAMED.fullmatch(value)
    if not code and key not in inputs.FILE_KEYS and not value.endswith(code_files.EXPORT_SUFFIX):
        return None
    path = code["file"] if code else value
    for spelling, folder in itertools.product((path, path.replace("\\", "/")), folders):
        with contextlib.suppress(OSError):
            if (folder / Path(spelling).expanduser()).is_file():
                rooted = Path(spelling).expanduser().is_absolute()
                found = spelling if rooted else portable.relative(folder / spelling)
                return ("./" if found in words else "") + found + value[len(path) :]
    return None
