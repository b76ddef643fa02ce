import ast
import re
from graphlib import CycleError, TopologicalSorter
from operator import attrgetter

import numpy as np
import pytest
from kind_detector import KINDS, RESTRICTED, questions
from missions import ROOT

import persmon_ros
from persmon_ros.files.geography import Datum
from persmon_ros.geometry import Pose
from persmon_ros.ground.grid import Grid
from persmon_ros.ground.interface import Ground
from persmon_ros.ground.route.geometry import Zone
from persmon_ros.ground.route.route import Route
from persmon_ros.ground.site.open_space import OpenSpace
from persmon_ros.ground.site.site import Site

PACKAGE = ROOT / "persmon_ros"
LAYERS = """
    errors geometry wording transforms files ground model planning team monitor driving simulation
    bags analysis views bringup nodes cli
""".split()  # noqa: SIM905
MAY_KNOW_THE_KIND = {
    "ground/interface.py",  # defines how a position is stored in knots
    "model/mission.py",  # gives a ground's own code `mission.route` and `mission.site`
    "cli/init_route.py",  # writes a first mission on a route
    "cli/init_site.py",  # writes a first mission on a site
    "cli/edit.py",  # only sites have an editor
}


def imports(layer):
    for path in (PACKAGE / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path} has a relative import"
                yield node.module


def import_cycle(sources):
    """A cycle among these modules, by name, or None. Late and type-only imports count too."""
    graph = {}
    for module, source in sources.items():
        names = set()
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                members = (f"{node.module}.{alias.name}" for alias in node.names)
                names |= {name if name in sources else node.module for name in members}
        graph[module] = names & sources.keys() - {module}
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return None


def test_imports_point_one_way():
    assert {path.parent.name for path in PACKAGE.glob("*/*.py")} == set(LAYERS[4:])
    for rank, layer in enumerate(LAYERS):
        used = {name.split(".")[1] for name in imports(layer) if name.startswith("persmon_ros.")}
        assert used <= set(LAYERS[: rank + 1]), layer
        assert not (layer in ("bags", "analysis") and used & {"monitor", "driving", "simulation"})
        assert layer == "cli" or "persmon_ros" not in set(imports(layer))


def test_no_modules_import_each_other_in_a_cycle():
    sources = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for path in PACKAGE.rglob("*.py")
    }
    assert not import_cycle({name: path.read_text("utf-8") for name, path in sources.items()})


@pytest.mark.parametrize(
    "source",
    [
        "import p.a",
        "from p import a",
        "def f():\n    from p.a import name",
        "if TYPE_CHECKING:\n    from p.a import Name",
    ],
)
def test_a_cycle_is_found_wherever_the_import_stands(source):
    assert not import_cycle({"p.a": "", "p.b": source})
    assert set(import_cycle({"p.a": "import p.b", "p.b": source})) == {"p.a", "p.b"}


def test_only_a_grounds_own_files_and_those_that_choose_them_know_its_kind():
    asking = {}
    for layer in LAYERS[LAYERS.index("ground") :]:
        for path in (PACKAGE / layer).rglob("*.py"):
            name = path.relative_to(PACKAGE)
            if not {*KINDS, "paper", "by_ground.py"} & set(name.parts):
                asking[name.as_posix()] = questions(path.read_text("utf-8"))
    assert all(asking[name] for name in MAY_KNOW_THE_KIND)
    others = {name: lines for name, lines in asking.items() if name not in MAY_KNOW_THE_KIND}
    assert {name: lines for name, lines in others.items() if lines} == {}


@pytest.mark.parametrize(
    "source",
    [
        "from persmon_ros.ground.route.route import Route",
        "from persmon_ros.model.mission import Site",
        "from persmon_ros.views import site",
        "import persmon_ros.planning.route.search as search",
        "import_module(f'persmon_ros.views.site.{name}')",
        "length = mission.route.length",
        "space = self._known.mission.site.space",
        "getattr(mission, 'site', None)",
        "isinstance(mission.ground, kind)",
        "TABLE[type(self._ground)]",
        "hasattr(ground, 'closed')",
        "getattr(ground, 'closed', False)",
        "ground.__class__.__name__",
        "floor = mission.ground\nhasattr(floor, 'closed')",
        "def f(floor: Ground):\n    return type(floor)",
        "match mission.ground:\n    case kind(): pass",
        "isinstance(robot.position, float)",
        "flat = ground.axes == 1",
        "flat = 1 < mission.ground.axes + 1 < 3",
        "x = a if ground.axes - 1 else b",
        "x = (a, b, c)[ground.axes - 1]",
        "x = rows[:, ground.axes]",
        "x = TABLE.get(ground.noun)",
        "x = [a] * bool(ground.axes - 1)",
        "x = ground.noun in ('route',)",
        "if ground.noun.startswith('r'): pass",
        "if 'route' in ground.terms.offset: pass",
        "if ground.description.endswith(' m'): pass",
        "flat = len(ground.terms.coordinates) < 2",
        "def f():\n    a, width = 0, ground.axes\n    size = width + 1\n    return size > 2",
        "def f(axes: int):\n    return axes < 3",
        "x = [p for p in points if not ground.axes % 2]",
        "flat = knots.shape[1] == 2",
        "flat = plan.paths[0].shape[-1] > 2",
        "flat = len(knots[0]) == 2",
        "flat = len(knot) == 2",
        "flat = points.positions.ndim == 1",
        "flat = np.ndim(robot.position) == 0",
    ],
)
def test_each_way_of_asking_for_the_kind_is_caught(source):
    assert questions(source)


@pytest.mark.parametrize(
    "source",
    [
        "from persmon_ros.planning.by_ground import methods_for",
        "rows = np.zeros((count, 1 + ground.axes))",
        "place = entry[: ground.axes]",
        "if len(row) != 1 + ground.axes: pass",
        "if is_finite(row, ground.axes): pass",
        "text = f'off the {ground.noun}'",
        "kind = SPHERE if ground.has_height else CYLINDER",
        "if len(knots) < 2 or knots.shape[0] > 9: pass",
        "path = markers.route()",
    ],
)
def test_sizes_and_words_may_be_used(source):
    assert not questions(source)


def varied_grounds():
    """Routes and sites that differ in everything in which two of a kind can differ."""
    line, box = np.array([[0.0, 0], [5, 0]]), np.array([[0.0, 0, 0], [4, 3, 2]])
    walls = Grid.with_border(np.zeros((9, 9), bool), 0.5, Pose())
    other = {"frame": "yard", "tolerance": 2.0, "datum": Datum(50.0, 8.0)}
    routes = [
        Route(line, closed=True, relative=True),
        Route(2 * line, zones=(Zone(0, 1, drift=0.1),), **other),
    ]
    return routes, [
        Site(OpenSpace(box), axes=3),
        Site(OpenSpace(box * [2, 2, 0], walls), walls, **other),
    ]


def kind_in_disguise(member, routes, sites):
    """Whether a value, or its truth, is constant within each kind and tells them apart."""

    def truth(value):
        return bool(np.any(value))

    for reading in repr, truth:
        first, second = ({reading(member(ground)) for ground in kind} for kind in (routes, sites))
        if len(first) == len(second) == 1 and first != second:
            return True
    return False


def test_no_property_of_a_ground_is_its_kind_in_disguise():
    grounds = varied_grounds()
    names = {name for name, member in vars(Ground).items() if isinstance(member, property)}
    names |= Ground.__annotations__.keys()
    assert names > RESTRICTED
    assert [n for n in names - RESTRICTED if kind_in_disguise(attrgetter(n), *grounds)] == []
    assert kind_in_disguise(attrgetter("noun"), *grounds)
    assert kind_in_disguise(lambda ground: ground.axes - 1, *grounds)


def test_the_stub_is_recognised_in_one_place():
    for layer in "monitor", "driving":
        for path in (PACKAGE / layer).rglob("*.py"):
            assert not re.search("STUB_|stub_", path.read_text("utf-8")), path


def test_only_the_nodes_import_ros():
    def uses_ros(layer):
        roots = {name.partition(".")[0] for name in imports(layer)}
        return any(root in ("rclpy", "launch") or root.endswith("_msgs") for root in roots)

    assert [layer for layer in LAYERS if uses_ros(layer)] == ["nodes"]


def test_the_public_api_is_what_the_manual_says():
    manual = (ROOT / "docs" / "commands.md").read_text("utf-8").partition("## Python")[2]
    for name in persmon_ros.__all__:
        assert getattr(persmon_ros, name).__doc__ and f"`{name}" in manual
    assert (PACKAGE / "py.typed").exists()


def test_the_code_is_where_the_manual_says():
    method = (ROOT / "docs" / "method.md").read_text("utf-8")
    rows = re.findall(r"^\| (.*?) \|.*\| `(\w+)` in `(.*?)`", method, re.MULTILINE)
    assert len(rows) == 12
    for label, name, path in rows:
        source = (PACKAGE / path).read_text("utf-8")
        assert re.search(rf"(def|class) (.* )?{name}\b", source)
        assert all(f"equation {number}" in source for number in re.findall(r"\(\d+\)", label))


def nodes_in(*layers):
    for path in (path for layer in layers for path in (PACKAGE / layer).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            yield f"{path.relative_to(PACKAGE)}:{getattr(node, 'lineno', 0)}", node


def test_no_part_of_a_pilot_or_a_leader_writes_anothers_state():
    writes = [
        where
        for where, node in nodes_in("driving", "team")
        if isinstance(node, ast.Attribute)
        and not isinstance(node.ctx, ast.Load)
        and ast.unparse(node.value) != "self"
        and node.attr != "value"  # of a number that is shared between processes
    ]
    assert writes == []


def test_no_decision_reads_the_text_of_a_status():
    def is_text(node):
        if isinstance(node, ast.Call):
            return ast.unparse(node.func) == "str"
        return isinstance(node, ast.Attribute) and (
            node.attr in ("text", "cure") or re.search(r"(self|pilot)\.status$", ast.unparse(node))
        )

    decisions = [
        where
        for where, node in nodes_in("driving", "team", "nodes")
        if isinstance(node, ast.Compare) and any(map(is_text, [node.left, *node.comparators]))
    ]
    assert decisions == []
