import ast

from support import ROOT

import persmon_ros

PACKAGE = ROOT / "persmon_ros"
LAYERS = ["errors", "files", "model", "planning", "robot", "analysis", "nodes", "cli"]


def imports(layer):
    for path in (PACKAGE / layer).glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path} has a relative import"
                yield node.module


def test_imports_point_one_way():
    assert {path.parent.name for path in PACKAGE.glob("*/*.py")} == set(LAYERS[1:])
    for rank, layer in enumerate(LAYERS):
        used = {name.split(".")[1] for name in imports(layer) if name.startswith("persmon_ros.")}
        assert used <= set(LAYERS[: rank + 1]), layer
        assert not (layer == "analysis" and "robot" in used)
        assert layer == "cli" or "persmon_ros" not in set(imports(layer))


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
