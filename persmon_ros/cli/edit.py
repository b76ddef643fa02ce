"""Write a page on which to place and rate a site's points by clicking on its map.

Example: persmon edit mission.yaml -o editor.html
"""

import argparse
import json
from pathlib import Path


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("mission", type=Path, metavar="MISSION", help="a mission file that has a site")
    add("-o", "--output", type=Path, metavar="FILE.html",
        help="default: beside the mission, ending in _editor.html")  # fmt: skip


def run(args: argparse.Namespace) -> None:
    from persmon_ros.files.notes import taking_notes
    from persmon_ros.files.output import check_writable, write_atomically
    from persmon_ros.views.site.editor import render_editor
    from persmon_ros.views.terminal import print_warnings

    with taking_notes() as warnings:
        page = render_editor(args.mission)
    output = args.output or args.mission.with_name(f"{args.mission.stem}_editor.html")
    check_writable(output)
    write_atomically(output, page.encode(errors="replace"))
    print_warnings(warnings)
    if args.json:
        print(json.dumps({"page": str(output), "warnings": warnings}))
    else:
        print(f"Wrote {output}. Open it in a browser: {output.resolve().as_uri()}")
