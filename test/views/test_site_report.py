"""The report of a site as a browser shows it."""

import numpy as np
import pytest
from bag_writer import along, battery, write_bag
from sites import two_rooms, write_site

from persmon_ros.cli import main

NAMES = ["<b>Dock</b>", "</script><img src=x>", "$data &amp;"]
DRIVE = np.array([[0, 1, 1], [10, 4, 4.5], [14, 6, 4.5], [20, 8, 2], [30, 8, 2]])


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """The first point is unseen for longest, and the second is the most neglected."""
    folder = tmp_path_factory.mktemp("report")
    points = {"positions": [[1, 1.5], [8, 1], [4, 4]], "names": NAMES, "reduction": 3}
    robot = {"start": [1, 1], "sensing_range": 2, "battery": {"endurance": 99, "charge_time": 9}}
    path = write_site(
        folder, two_rooms(), horizon=None, points=points | {"growth": [0.01, 0.5, 0.01]},
        robots=[robot],
    )  # fmt: skip
    bag = write_bag(folder / "bag", along(DRIVE) + [battery(t, 0.9 - t / 99) for t in range(31)])
    words = "analyze", bag, "--mission", path, "--report", folder / "report.html"
    assert main(list(map(str, words))) == 0
    return folder / "report.html"


def test_it_is_quiet_needs_no_other_file_and_keeps_names_as_text(page, report):
    page.open(report)
    assert (page.complaints, page.requests) == ([], [report.as_uri()])
    assert sorted(page.every("#points td:first-child")) == sorted(NAMES)
    assert set(page.every("#neglect > text")) >= {f"Most neglected: {NAMES[1]}", NAMES[0]}
    assert not page.every("img, #points b, h1 *, .tiles b *")


def test_the_headline_and_the_tiles_speak_of_one_point(page, report):
    page.open(report)
    (headline,), (_, seconds, *_) = page.every("h1"), page.every(".tiles b")
    assert f"{NAMES[1]}, went unseen for up to {seconds}" in headline.replace("\xa0", " ")
    assert page.every(".tiles div")[1].endswith(NAMES[1])
    unseen = page.every("#points td:nth-child(7)", "Number(e.dataset.n)")
    assert unseen[0] < max(unseen)


def test_the_map_the_path_and_the_replay_agree_on_where_things_are(page, report):
    page.open(report)
    middle = "(r => [r.x + r.width / 2, r.y + r.height / 2, r.width])(e.getBoundingClientRect())"
    ((x, y, width),) = page.every("#replay image", middle)
    scale = width / 10.1  # the map, with a rim of one cell

    def metres(selector):
        return [
            ((a - x) / scale + 5, (y - b) / scale + 3) for a, b, _ in page.every(selector, middle)
        ]

    assert metres("#replay .point")[0] == pytest.approx((8, 1), abs=0.03)
    assert metres("#replay .driven")[0] == pytest.approx((4.5, 2.75), abs=0.03)
    colours = page.every("#replay .point", "e.getAttribute('fill')")
    page.every("#time", "(e.value = 12, e.dispatchEvent(new Event('input')))")
    assert metres("#replay .robot")[0] == pytest.approx((5, 4.5), abs=0.03)
    assert page.every("#replay .point", "e.getAttribute('fill')") != colours


def test_it_shows_the_charge(page, report):
    page.open(report)
    assert page.every("#charge", "e.offsetHeight > 0 && e.width > 300") == [True]
    (line,) = page.run("scene.charges")
    assert line["driven"][::1499] == pytest.approx([0.9, 0.9 - 30 / 99], abs=2e-3)
    assert min(line["best"]) >= 0.1
