"""The commands on a site."""

import json

import pytest
from missions import ROOT
from PIL import Image
from sites import two_rooms, write_site

from persmon_ros import load_mission, load_plan
from persmon_ros.views.by_ground import draw_plan

EXAMPLES = sorted((ROOT / "config" / "sites").glob("*.yaml"))


@pytest.fixture
def site(tmp_path):
    names = {
        "positions": [[2, 2], [8, 2]],
        "names": ["$a_{", "温室"],
        "growth": 0.1,
        "reduction": 3,
    }
    return write_site(tmp_path, two_rooms(), points=names)


def test_a_plan_is_saved_in_format_2_and_scores_the_same_again(persmon, site, tmp_path):
    file, plot = tmp_path / "plan.json", tmp_path / "plan.svg"
    status, out, err = persmon("plan", site, "--effort", 0.1, "-o", file, "--plot", plot)
    saved = json.loads(file.read_text())
    assert (status, err) == (0, "") and "Sweep" in out and "(8, 2)" in out and "drives" in out
    assert saved["format"] == 2 and saved["robots"][0]["trajectory"][0] == [0, 1, 1]
    assert "The sweep's J is" in plot.read_text("utf-8")
    labels = draw_plan(load_plan(load_mission(site), file)).axes[0].texts
    assert {label.get_text() for label in labels} == {r"\$a_{", "温室"}
    assert persmon("evaluate", site, "--plan", file, "--json")[1]["cost"] == saved["cost"]
    assert persmon("simulate", site, "--controller", "sweep", "--json")[1]["cost"] > saved["cost"]
    assert (
        "a plan for a site"
        in persmon("evaluate", ROOT / "persmon_ros/example.yaml", "--plan", file)[2]
    )


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["plan", "--method", "ipa"], "ipa and theta are for routes"),
        (["evaluate", "--theta", 3], "ipa and theta are for routes"),
        (["simulate", "--controller", "myopic"], "myopic is for routes"),
    ],
)
def test_what_is_for_routes_is_refused_plainly(persmon, site, words, expected):
    status, _, err = persmon(words[0], site, *words[1:])
    assert status == 2 and expected in err


@pytest.mark.slow
@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_each_example_plans_without_a_warning_and_is_drawn(persmon, tmp_path, example):
    plot = tmp_path / "plan.png"
    status, found, err = persmon("plan", example, "--effort", 0.1, "--plot", plot, "--json")
    assert (status, err, found["warnings"]) == (0, "", [])
    with Image.open(plot) as image:
        assert len(image.convert("RGB").getcolors(2**24)) > 100
