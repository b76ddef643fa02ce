"""A self-contained HTML page, whose security policy forbids fetching anything."""

import base64
import hashlib
import json
from collections.abc import Iterable
from importlib.resources import files
from string import Template


def render_page(name: str, scripts: Iterable[str], data: object, /, **parts: str) -> str:
    """Fill the template `name`.html, with `name`.css and `name`.js inlined.

    The other `scripts` run before `name`.js. The caller must escape the `parts`.
    """
    script = "".join(map(_asset, ["page.js", *scripts, f"{name}.js"]))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    return Template(_asset(f"{name}.html")).substitute(
        policy="default-src 'none'; img-src data:; style-src 'unsafe-inline'; "
        f"script-src 'sha256-{digest}'",
        style=_asset("page.css") + _asset(f"{name}.css"),
        script=script,
        data=text.replace("<", "\\u003c"),  # so that no name can close the script element
        **parts,
    )


def _asset(name: str) -> str:
    return files("persmon_ros.views").joinpath(name).read_text(encoding="utf-8")
