"""The report as a browser shows it."""

import numpy as np
import pytest
from bag_writer import CORRIDOR, TIMES, corridor, drive, pose, position, stepped, write_bag

from persmon_ros.analysis.comparison import Comparison, compare
from persmon_ros.analysis.results import Results
from persmon_ros.analysis.scoring import score_bag
from persmon_ros.planning.effort import Effort
from persmon_ros.views.html_report import MOST_ROWS, render_report

NAMES = ["=1+1", "<b>Dock</b>", "<!--<script>", "$data &amp;", "Tür", "</script><img src=x>"]
ROBOT = {"name": "<i>Ada</i>", "sensing_range": 1.5}


def make_report(folder, poses, mission, *, planned=True, **options):
    patrol = score_bag(write_bag(folder / "<u>bag", poses), mission, **options)
    comparison = compare(patrol, Effort(0.01, workers=1)) if planned else Comparison()
    path = folder / "report.html"
    path.write_text(render_report(Results(patrol, comparison)), encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    mission = corridor(points=CORRIDOR["points"] | {"names": NAMES}, robots=[ROBOT])
    poses = drive(TIMES[abs(TIMES - 4) >= 1])
    return make_report(tmp_path_factory.mktemp("report"), poses, mission)


def slide(page, time):
    page.every("#time", f"(e.value = {time}, e.dispatchEvent(new Event('input')))")


def test_it_is_quiet_and_needs_no_other_file(page, report):
    page.open(report)
    assert page.every("#neglect .driven", "e.getTotalLength() > 0") == [True]
    assert (page.complaints, page.requests) == ([], [report.as_uri()])


def test_it_opens_with_the_verdict_and_owns_up_to_gaps(page, report):
    page.open(report)
    first_line = page.run("document.body.innerText").splitlines()[0]
    assert first_line.startswith("The same robot could have kept uncertainty")
    assert first_line.endswith(f"the most neglected point, {NAMES[5]}, was never visited.")
    assert "1 gap, 2.0 s in all" in page.every("#warnings li")[0]


def test_the_slider_moves_the_robot_to_where_it_was(page, report):
    page.open(report)
    ((left, width),) = page.every(
        "#replay > path:first-child", "[e.getBBox().x, e.getBBox().width]"
    )
    for time in (0, 4, 9, 13.5, 20):
        slide(page, time)
        (x,) = page.every(".robot", "e.transform.baseVal[0].matrix.e")
        assert 10 * (x - left) / width == pytest.approx(position(time), abs=0.02)
        assert page.every("#clock") == [f"{time} s"]
    assert page.complaints == []


def test_play_advances_the_clock(page, report):
    page.open(report)
    page.every("#play", "e.click()")
    for _ in range(4):
        page.run("new Promise(requestAnimationFrame)")
    assert page.every("#time", "e.valueAsNumber")[0] > 0


def test_the_route_is_darker_where_it_was_neglected(page, report):
    page.open(report)
    strokes = page.every("#neglect path:has(title)", "e.getAttribute('stroke')")
    lightness = [sum(map(int, stroke[4:-1].split(","))) for stroke in strokes]
    assert np.argsort(lightness).tolist() == np.argsort(-stepped().mean(axis=0)).tolist()


def test_names_stay_text(page, report):
    page.open(report)
    assert sorted(page.every("#points td:first-child")) == sorted(NAMES)
    assert page.every("#neglect .worst") == [f"Most neglected: {NAMES[5]}"]
    assert ROBOT["name"] in page.every("#replay-key span")
    assert page.run("document.title") == "Patrol report: <u>bag"
    assert page.every("img, u, td b, td i, summary i") == [] and len(page.every("script")) == 2


def test_the_table_sorts_by_number_and_both_ways(page, report):
    page.open(report)
    by_mean = [NAMES[index] for index in np.argsort(-stepped().mean(axis=0))]
    for column, order in [(0, by_mean), (2, NAMES), (2, NAMES[::-1]), (3, by_mean)]:
        page.every(f"#points th:nth-child({column}) button", "e.click()")
        assert page.every("#points td:first-child") == order


@pytest.mark.parametrize(
    ("poses", "changes"),
    [
        (drive(), {"route": {"length": 7, "closed": True}}),
        (drive(), {"route": {"waypoints": [[0, 0], [9, 0], [9, 30]], "closed": True}}),
        (drive(y=1e6), {}),
        (drive(), {"points": {"count": 1, "growth": 0, "reduction": 1}}),
        ([pose(0, 0), pose(0.01, 0)], {}),
        (
            drive(topic="/robot_1/odom") + drive(TIMES[90:99], topic="/robot_2/odom"),
            {"robots": [{"sensing_range": 1}] * 2, "horizon": 5},
        ),
    ],
    ids=["ring", "tall loop", "never on the route", "nothing grows", "an instant", "absent robot"],
)
def test_odd_patrols_draw_without_errors(page, tmp_path, poses, changes):
    page.open(make_report(tmp_path, poses, corridor(**changes)), width=400)
    slide(page, 3)
    assert page.complaints == [] and page.every("#replay path:has(title)")
    assert page.run("document.documentElement.scrollWidth") == 400


def test_a_long_patrol_of_many_points_makes_a_small_page_that_zooms(page, tmp_path):
    poses = drive(np.arange(0, 28_801, 50.0), lambda time: abs(time % 100 - 50))
    points = {"count": 3000, "growth": 0.001, "reduction": 1}
    mission = corridor(route={"waypoints": [[0, 0], [50, 0]]}, points=points)
    path = make_report(tmp_path, poses, mission, planned=False)
    assert path.stat().st_size < 5e6
    page.open(path)
    assert len(page.every("#points tbody tr")) == MOST_ROWS
    assert "too dense" in page.every("#hint")[0]
    page.every("#zoom", "(e.value = 600, e.dispatchEvent(new Event('change')))")
    assert (page.every("#hint"), page.complaints) == ([""], [])
