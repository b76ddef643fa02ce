"""Reading a ROS 2 parameter file into each node's parameters, by their dotted names."""

from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase

from persmon_ros.files.value import Value

Parameters = dict[str, Value]
Nodes = Mapping[str, Parameters]  # by full name


def parameters_by_node(root: Value) -> Nodes:
    """Each node's parameters, by its full name, such as `robot1/controller_server`.

    ROS treats nested keys and keys with slashes or dots alike, and so does this function.
    """
    nodes: dict[str, Parameters] = {}
    for name, section in _sections(root, ()):
        nodes.setdefault(name, {}).update(_flattened(section, ""))
    return nodes


def parameters_of(nodes: Nodes, node: str) -> list[Parameters]:
    """The parameters of each node with this name, in any namespace, with those of wildcards."""
    names = [name for name in nodes if name.rpartition("/")[2] == node]
    return [
        {
            key: value
            for pattern in sorted(nodes, key=lambda pattern: pattern == name)
            if fnmatchcase(f"/{name}", f"/{pattern}".replace("/**/", "*/"))
            for key, value in nodes[pattern].items()
        }
        for name in [name for name in names if "*" not in name] or names
    ]


def _sections(value: Value, path: tuple[str, ...]) -> Iterator[tuple[str, Value]]:
    for key, item in value.data.items() if isinstance(value.data, dict) else ():
        if key == "ros__parameters":
            yield "/".join(path), item
        else:
            yield from _sections(item, (*path, *filter(None, key.split("/"))))


def _flattened(value: Value, name: str) -> Iterator[tuple[str, Value]]:
    if isinstance(value.data, dict):
        for key, item in value.data.items():
            yield from _flattened(item, f"{name}.{key}".lstrip("."))
    elif name and value.data is not None:
        yield name, value
