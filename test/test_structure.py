import ast
import re

from missions import ROOT

import persmon_ros

PACKAGE = ROOT / "persmon_ros"
LAYERS = """
    errors geometry wording transforms files ground model planning monitor driving simulation
    bags analysis views bringup nodes cli
""".split()  # noqa: SIM905


def imports(layer):
    for path in (PACKAGE / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path} has a relative import"
                yield node.module


def test_imports_point_one_way():
    assert {path.parent.name for path in PACKAGE.glob("*/*.py")} == set(LAYERS[4:])
    for rank, layer in enumerate(LAYERS):
        used = {name.split(".")[1] for name in imports(layer) if name.startswith("persmon_ros.")}
        assert used <= set(LAYERS[: rank + 1]), layer
        assert not (layer in ("bags", "analysis") and used & {"monitor", "driving", "simulation"})
        assert layer == "cli" or "persmon_ros" not in set(imports(layer))


def test_only_a_grounds_own_files_and_those_that_choose_them_know_its_kind():
    knowing = {
        str(path.relative_to(PACKAGE))
        for path in PACKAGE.rglob("*.py")
        if re.search(r"(mission|persmon_ros\.\w+)\.(route|site)(\b|_)", path.read_text("utf-8"))
    }
    others = {name for name in knowing if not re.search("route|site/|paper/|by_ground", name)}
    assert others == {
        "model/mission.py",
        "model/mission_file.py",
        "cli/init_site.py",
        "cli/edit.py",
    }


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
