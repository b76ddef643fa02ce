"""The page on which a site's points, starts and docks are placed."""

from html import escape
from pathlib import Path

from persmon_ros.views.page import render_page
from persmon_ros.views.site.editor_data import editor_data

_SCRIPTS = "site/backdrop.js", "site/editor_map.js", "site/editor_text.js"


def render_editor(mission: Path) -> str:
    data, table = editor_data(mission), ""
    if data["table"]:
        table = f"Once one is changed, the mission lists them itself, in place of {data['table']}."
    return render_page(
        "site/editor", _SCRIPTS, data, name=escape(mission.name), table=escape(table)
    )
