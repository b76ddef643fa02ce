"""Reading a ROS 2 parameter file into each node's parameters, by their dotted names."""

from collections.abc import Iterator

from persmon_ros.files.value import Value

Parameters = dict[str, Value]


def parameters_by_node(root: Value) -> dict[str, Parameters]:
    """Each node's parameters, by its full name, such as `robot1/controller_server`.

    ROS treats nested keys and keys with slashes or dots alike, and so does this function.
    """
    nodes: dict[str, Parameters] = {}
    for name, section in _sections(root, ()):
        nodes.setdefault(name, {}).update(_flattened(section, ""))
    return nodes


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
