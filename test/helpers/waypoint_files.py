"""One route, in the shapes in which people save waypoints."""

ROUTE = [[0.5, 0.0], [10.0, 0.0], [10.0, 5.0], [-2.0, 5.0]]
NAMES = ["Gate", "Hall (A)", "Hall (B)", "store"]
ROWS = [(name, x, y) for name, (x, y) in zip(NAMES, ROUTE)]
TURN = {"x": 0.0, "y": 0.0, "z": 0.0, "w": 1.0}


def pose(x, y):
    return {"orientation": TURN, "position": {"x": x, "y": y, "z": 0.0}}


def lines(pattern, header=""):
    rows = (pattern.format(n=n, name=name, x=x, y=y) for n, (name, x, y) in enumerate(ROWS, 1))
    return header + "\n" * bool(header) + "\n".join(rows) + "\n"


def feature(name, x, y):
    return {"geometry": {"type": "Point", "coordinates": [x, y]}, "properties": {"name": name}}


NAMED_TREES = {
    "flat": {"waypoints": [{"name": name, "x": x, "y": y, "yaw": 1} for name, x, y in ROWS]},
    "nested": {"a": {"b": [{"label": name, "pose": pose(x, y)} for name, x, y in ROWS]}},
    "mapping of rows": {name: [x, y, 0.0] for name, x, y in ROWS},
    "mapping of poses": {"rooms": {name: pose(x, y) for name, x, y in ROWS}, "speed": 0.3},
    "mapping of texts": {"stops": {name: f"{x}, {y}, 0" for name, x, y in ROWS}},
    "one key each": [{name: {"X": x, "Y": y}} for name, x, y in ROWS],
    "named rows": {"goals": [[name, x, y, 90] for name, x, y in ROWS]},
    "prefixes": [{"wp_name": n, "ori_x": 0, "ori_y": 0, "posX": x, "posY": y} for n, x, y in ROWS],
    "parallel": {"names": NAMES, "xs": [r[0] for r in ROUTE], "ys": [r[1] for r in ROUTE]},
    "a tour": {"patrol": NAMES, "places": {name: [x, y] for name, x, y in sorted(ROWS)[::-1]}},
    "a tour by keys": {
        "order": list("dcba"),
        "stops": {k: {"label": n, "at": [x, y]} for k, (n, x, y) in zip("abcd", ROWS[::-1])},
    },
    "nodes": [{"nodeId": name, "nodePosition": {"x": x, "y": y}} for name, x, y in ROWS],
    "GeoJSON in metres": {"type": "FeatureCollection", "features": [feature(*r) for r in ROWS]},
}
PLAIN_TREES = {
    "pairs": ROUTE,
    "beside a home": {"home": {"x": 7, "y": 7}, "path": ROUTE, "loop": True},
    "beside a footprint": {"footprint": [[1, 1], [1, -1], [-1, 0]], "route": ROUTE},
    "a Path": {"poses": [{"header": {"frame_id": "map"}, "pose": pose(*xy)} for xy in ROUTE]},
    "with quaternions": [[[x, y, 0], [0, 0, 0, 1]] for x, y in ROUTE],
    "seven numbers": {"targets": [[x, y, 0, 0, 0, 0, 1] for x, y in ROUTE]},
    "flat with w": [{"x": x, "y": y, "z": 0.7, "w": 0.7} for x, y in ROUTE],
    "numbered": {f"goal{n}": {"position": [x, y]} for n, (x, y) in enumerate(ROUTE, 8)},
    "by index": {n: {"pose": [x, y, 0]} for n, (x, y) in enumerate(ROUTE)} | {"ids": ["p"]},
    "sorted as text": dict(sorted((f"wp{n}", xy) for n, xy in enumerate(ROUTE, 8))),
    "parameters": {"node": {"ros__parameters": {"points": [f"{x} {y} 0" for x, y in ROUTE]}}},
    "parallel parameters": {
        "/**": {"goal_x": [r[0] for r in ROUTE], "goal_y": [r[1] for r in ROUTE], "t": [1, 2, 3, 4]}
    },
    "in a unit": {"units": "mm", "points": [[x * 1000, y * 1000] for x, y in ROUTE]},
    "units in keys": [{"x_cm": x * 100, "y (cm)": y * 100} for x, y in ROUTE],
    "metadata": {"metadata": {"length_unit": "cm"}, "wp": [[x * 100, y * 100] for x, y in ROUTE]},
    "kinds of unit": {
        "units": {"angle": "deg", "length": "cm"},
        "wp": [[x * 100, y * 100] for x, y in ROUTE],
    },
    "flat keys": {f"wp{n}_{k}": v for n, xy in enumerate(ROUTE, 8) for k, v in zip("xy", xy)},
    "a LineString": {"type": "LineString", "coordinates": ROUTE},
}
TEXTS = {
    "bare.csv": lines("{x},{y}"),
    "yaw.csv": lines("{x},{y},1.57"),
    "quaternion.txt": lines("{x} {y} 0 0 0 0 1"),
    "counted.csv": lines("{n},{x},{y}"),
    "stamped.txt": lines("170000000{n}.5 {x} {y} 0 0 0 0 1", "# timestamp tx ty tz qx qy qz qw"),
    "commas.txt": lines("{x} {y}").replace(".", ","),
    "named.csv": lines("{name},{x},{y}"),
    "commented.txt": lines("{x} {y} 0", "# x y yaw"),
    "blanks.txt": lines("{x}   {y}", "x [m]  y [m]"),
    "swapped.csv": lines("{n};{y};{x}", "Waypoints:\nid;Y;X"),
    "prefixed.csv": lines("0,0,{x},{y}", "qx,qy,pose.position.x,pose.position.y"),
    "surveyed.csv": lines("{name},{y},{x}", "Point,Northing,Easting"),
    "echo.yaml": lines("point:\n  x: {x}\n  y: {y}\n  z: 0\n---"),
    "lines.jsonl": lines('{{"x": {x}, "y": {y}}}'),
    "tuples.yaml": lines("- ({x}, {y})"),
    "no_suffix": lines("  - [{x}, {y}]", "goals:"),
}
