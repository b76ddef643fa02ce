"""The editor in a real browser, with a real mouse. What it saves is read by the real reader."""

import json
import math

import numpy as np
import pytest
import yaml
from sites import two_rooms, write_site

from persmon_ros import load_mission, plan
from persmon_ros.cli import main

MISSION = """\
# The east wing 🤖. Ask facilities before changing it.
site: {map: map.yaml}    # from the spring survey
horizon (min): 2
points:
  positions:    # in order of the tour
    - [2, 2]
    - [8, 2]
    - [8, 5]
  names: [door, "<b>safe</b>", null]
  growth: [0.1, 0.2, 0.1]
  reduction (1/min): 180    # a slow camera
  every: 500
robots:
  - name: ada    # the old one
    start (cm): [100, 100]
    sensing_range: 2
    max_speed: 0.7
events:
  - {time: 20, point: door, growth: 0.3}    # the morning rush
  - {time: 30, point: 2, growth: 0.4}
"""


class Editor:
    def __init__(self, page, folder, text=MISSION, drawing=None):
        self.page, self.drawing, self.path = page, drawing or two_rooms(), folder / "mission.yaml"
        self.drawing.save(folder)
        self.path.write_text(text, "utf-8")
        assert main(["edit", str(self.path)]) == 0
        page.open(file := folder / "mission_editor.html")
        page.run("ready")
        assert (page.complaints, page.requests) == ([], [file.as_uri()])

    def pixel(self, x, y):
        """Of a place on the drawing, by where the browser has put the map's image."""
        cells = [value / self.drawing.resolution + 1 for value in (x, y)]
        point = f"new DOMPoint({cells[0]}, {cells[1]}).matrixTransform(e.getScreenCTM())"
        return self.page.every("#map image", f"(p => [p.x, p.y])({point})")[-1]

    def click(self, x, y):
        self.page.drag(self.pixel(x, y))

    def save(self):
        self.page.download("#save", self.path.parent / "downloads").replace(self.path)
        assert not self.page.complaints
        return load_mission(self.path)

    @property
    def text(self):
        return self.path.read_text("utf-8")


@pytest.mark.parametrize("origin", [(0, 0, 0), (-7, 3, 0.6)])
def test_a_click_adds_a_point_where_it_was_made_and_the_mission_plans(page, tmp_path, origin):
    drawing = two_rooms()
    drawing.origin = origin
    points = {"positions": [drawing.place(2, 2)], "growth": 0.1, "reduction": 3}
    robots = [{"start": drawing.place(1, 1), "sensing_range": 2}]
    text = write_site(tmp_path, drawing, points=points, robots=robots).read_text()
    editor = Editor(page, tmp_path, text, drawing)
    editor.click(7, 1)
    x, y = editor.pixel(3, 4)
    page.call("Input.dispatchMouseEvent", type="mouseWheel", x=x, y=y, deltaX=0, deltaY=-200)
    page.run("new Promise(done => setInterval(() => view.scale > view.fitted && done()))")
    assert editor.pixel(3, 4) == pytest.approx([x, y], abs=1)
    page.drag((x, y), (x + 30, y), (x + 90, y + 50))
    assert editor.pixel(3, 4) == pytest.approx([x + 90, y + 50], abs=1)
    editor.click(3.5, 3.5)
    mission = editor.save()
    wanted = [drawing.place(*at) for at in [(2, 2), (7, 1), (3.5, 3.5)]]
    assert mission.points.positions == pytest.approx(np.array(wanted), abs=0.02)
    assert math.isfinite(plan(mission, effort=0.01).cost)


def test_it_keeps_all_that_it_does_not_edit(page, tmp_path):
    editor = Editor(page, tmp_path)
    before = editor.save()
    assert editor.text == MISSION and "<b>safe</b>" in page.every("#map text")
    editor.click(8, 5)
    page.type("[name=name]", 'Tür: "3" </script>')
    page.type("[name=growth]", "0.05")
    page.type("[name=reduction]", "-1")
    page.drag(editor.pixel(8, 2), editor.pixel(7.5, 2), editor.pixel(7, 3))
    after = editor.save()
    assert after.points.names == ("door", "<b>safe</b>", 'Tür: "3" </script>')
    assert after.points.growth.tolist() == [0.1, 0.2, 0.05] and not page.every(
        "#map b, aside script"
    )
    assert after.points.ceiling.tolist() == [50, 100, 25] and set(after.points.reduction) == {3}
    assert after.points.positions[1] == pytest.approx([7, 3], abs=0.02)
    assert (after.robots, after.events) == (before.robots, before.events)
    edited = "positions", "- [", "names", "growth: ["
    kept = [line for line in MISSION.splitlines() if not line.strip().startswith(edited)]
    assert [line for line in editor.text.splitlines() if line in kept] == kept


def test_events_follow_their_points_and_undo_takes_each_step_back(page, tmp_path):
    editor = Editor(page, tmp_path)
    editor.click(2, 2)
    page.press("Delete")
    assert [tuple(event) for event in editor.save().events] == [(30, 1, 0.4)]
    page.click("#clear")
    assert page.every("#save", "e.disabled") == [True]
    page.click("#undo")
    page.press("z", control=True)
    assert editor.save() and editor.text == MISSION
    page.click("#redo")
    assert len(editor.save().points) == 2


def test_starts_and_docks_are_set_by_a_click_or_a_drag(page, tmp_path):
    editor = Editor(page, tmp_path)
    page.click("[value=dock]")
    editor.click(4, 1)
    page.type("[name=endurance]", "900")
    page.drag(editor.pixel(1, 1), editor.pixel(1, 2), editor.pixel(1, 4))
    (robot,) = editor.save().robots
    assert [*robot.start, *robot.dock] == pytest.approx([1, 4, 4, 1], abs=0.02)
    assert (robot.battery.endurance, robot.max_speed) == (900, 0.7) and "the old one" in editor.text
    editor = Editor(page, tmp_path, editor.text)
    page.drag(editor.pixel(4, 1), editor.pixel(4, 2), editor.pixel(3, 5))
    assert editor.save().robots[0].dock == pytest.approx((3, 5), abs=0.02)


def test_a_point_or_a_start_in_a_wall_is_marked_and_can_be_mended(page, tmp_path):
    drawing = two_rooms().box(6.5, 0.5, 9.5, 3.5).box(7.8, 1.8, 8.4, 2.4, blocked=False)  # hollow
    editor = Editor(page, tmp_path, MISSION.replace("[100, 100]", "[500, 100]"), drawing)
    editor.click(5, 2.5)
    marked = "e.dataset.kind + e.dataset.index"
    assert page.every("#map .refused", marked) == ["point1", "start0"]
    assert page.every("#map .doubtful", marked) == ["point3"]
    assert page.every("#troubles li")[0].startswith("Point <b>safe</b> is in a wall")
    page.drag(editor.pixel(8, 2), editor.pixel(7, 2), editor.pixel(6, 2))
    page.click("[value=start]")
    editor.click(1, 1)
    assert not page.every("#map .refused") and len(editor.save().points) == 4


SHARED = """\
site:
  map: map.yaml
points: {spacing: 3, growth: 0.01, reduction: 3}
robots:
- &ada
  name: ada
  start: &home
  - 1
  - 1
  sensing_range: 3
  battery: &pack {endurance: 900, charge_time: 300}
- <<: *ada
  name: bo
- {name: cy, start: *home, sensing_range: 2, battery: null}
"""
AS_JSON = json.dumps(yaml.safe_load(SHARED), indent=2)
TABLE = SHARED.replace("spacing: 3,", "file: points.csv, names: [a, b],")


@pytest.mark.parametrize("text", [SHARED, AS_JSON, TABLE], ids=["aliases", "json", "table"])
def test_missions_in_other_shapes_change_in_one_place_only(page, tmp_path, text):
    (tmp_path / "points.csv").write_text("x (cm),y (cm),growth,initial\n200,200,0.5,\n800,200,,2\n")
    editor = Editor(page, tmp_path, text)
    before = load_mission(editor.path)
    editor.click(4.2, 0.8)
    for button, robot, place in ("start", 0, (1, 5)), ("dock", 1, (3, 3)), ("dock", 2, (4, 5)):
        page.click(f"[value={button}]", robot)
        editor.click(*place)
    after = editor.save()
    places = [[*robot.start, *robot.dock] for robot in after.robots]
    assert np.array(places).round(1).tolist() == [[1, 5, 1, 5], [1, 1, 3, 3], [1, 1, 4, 5]]
    assert after.points.positions[:-1] == pytest.approx(before.points.positions, abs=1e-9)
    for key in "names", "growth", "initial":
        assert np.array_equal(getattr(after.points, key)[:-1], getattr(before.points, key))
    assert text is not AS_JSON or json.loads(editor.text)


def test_a_route_is_refused_and_the_mission_is_never_written_over(tmp_path, persmon):
    path = write_site(tmp_path, two_rooms())
    assert "would change one of the inputs" in persmon("edit", path, "-o", path)[2]
    path.write_text("route: {length: 5}\npoints: {count: 2}\nrobots: [{sensing_range: 1}]")
    status, _, errors = persmon("edit", path)
    assert status == 2 and "has no site to show" in errors
