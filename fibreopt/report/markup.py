"""What all pages share. Their markup, style and scripts are in `assets`."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

from fibreopt._version import __version__

_SPACE_BEFORE_UNIT = re.compile(r"(?<=\d) (?=(km|ms?|hops?|[GT]Hz|Gbit/s)\b)")


def fill_in(
    template: str, scripts: Sequence[str], data: Mapping[str, Any], *, title: str, **parts: str
) -> str:
    """One HTML file that works offline. The title is text, and the other parts are HTML."""
    packed = json.dumps(data, separators=(",", ":"), ensure_ascii=False)
    content = Template(_asset(template)).substitute(
        parts,
        heading=re.sub(r"(?<=[_./])", "<wbr>", escape(title)),  # a file's name may break at these
        map=_asset("map.html"),
        version=__version__,
    )
    return Template(_asset("frame.html")).substitute(
        title=escape(title),
        content=content,
        style=_asset("page.css"),
        script="\n".join(_asset(f"{name}.js") for name in scripts),
        data=packed.replace("<", r"\u003c"),  # no name can end the script element
    )


def headlines(tiles: Iterable[tuple[str, str, str]]) -> str:
    """Each is a label, a figure and a remark."""
    tile = "<div><span>{}</span><b>{}</b><small>{}</small></div>"
    return "".join(tile.format(*map(escape, parts)) for parts in tiles)


def definitions(facts: Iterable[tuple[str, str]]) -> str:
    rows = "".join(f"<dt>{escape(label)}</dt><dd>{escape(text)}</dd>" for label, text in facts)
    return _SPACE_BEFORE_UNIT.sub("&nbsp;", rows)


def _asset(name: str) -> str:
    return (files("fibreopt.report") / "assets" / name).read_text(encoding="utf-8")
