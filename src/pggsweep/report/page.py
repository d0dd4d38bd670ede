"""Put the page together."""

import base64
import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
import yaml
from PIL import Image
from plotly.offline import get_plotlyjs

from pggsweep.runs.labels import label
from pggsweep.store import formats
from pggsweep.study.plan import Plan

PICTURE_PIXELS = 1400


def render(
    plan: Plan,
    data: dict[str, Any],
    figures: Sequence[tuple[Path, str]],
    tables: dict[str, pd.DataFrame],
    run_versions: dict[str, str],
) -> str:
    """`figures` are PNG files with their captions, and `tables` are by heading."""
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.get_template("page.html").render(
        name=plan.study.options.name,
        runs=len(plan.runs),
        doubtful=[each for each in plan.study.values("network") if getattr(each, "warning", "")],
        data=data,
        plotly=get_plotlyjs(),
        figures=[(path.stem, *_picture(path), caption) for path, caption in figures],
        tables={heading: table.map(_entry) for heading, table in tables.items()},
        study=_resolved(plan),
        run_versions=run_versions,
        versions=formats.versions(
            "scipy", "pandas", "matplotlib", "seaborn", "plotly", "snakemake"
        ),
    )


def _resolved(plan: Plan) -> str:
    in_use = [sheet.setting.parameters.in_use() for sheet in plan.sheets]
    used = {name: [label(value)] for values in in_use for name, value in values.items()}
    keys = used | plan.study.keys() | {"players": sorted({each["players"] for each in in_use})}
    if "greediness" not in plan.study.stated:
        del keys["greediness"]
    for name in keys.keys() & used.keys():
        keys[name] = keys[name][0] if len(keys[name]) == 1 else keys[name]
    return yaml.safe_dump(keys, sort_keys=False, default_flow_style=None, allow_unicode=True)


def _picture(path: Path) -> tuple[str, bool]:
    """As WebP in base64, which is a fraction of the PNG's size; and whether it is a wide one."""
    content = io.BytesIO()
    with Image.open(path) as image:
        wide = image.width > 1300
        image.thumbnail((PICTURE_PIXELS, 3 * PICTURE_PIXELS))
        image.convert("RGB").save(content, "WEBP", quality=88, method=2)
    return base64.b64encode(content.getvalue()).decode(), wide


def _entry(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return str(value)
    return "" if pd.isna(value) else f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
