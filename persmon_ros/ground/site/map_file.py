"""Nav2's map files, read as Nav2's map server reads them in Jazzy and later."""

import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from persmon_ros.errors import InputError
from persmon_ros.files.inputs import identity, protect
from persmon_ros.files.text import suggest
from persmon_ros.files.value import Value
from persmon_ros.files.yaml_tree import parse
from persmon_ros.geometry import Pose
from persmon_ros.ground.grid import MAX_CELLS, MAX_SIDE, Grid, Mask
from persmon_ros.ground.site.packed_map import read_packed_map

_REQUIRED = "image", "resolution", "origin"
_DEFAULT_THRESHOLDS = {"occupied_thresh": 0.65, "free_thresh": 0.196}
_MODES = "trinary", "scale", "raw"
_FORMATS = "PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF", "WEBP"
_SUFFIXES = ".pgm", ".png", ".bmp", ".jpg", ".jpeg", ".tif", ".tiff", ".pbm", ".ppm"
_UNKNOWN_GREYS = 205, 204, 216, 128  # shades that mapping programs use for unknown space


def read_map(name: Value, folder: Path, keepout: bool = False, block_unknown: bool = False) -> Grid:
    """A map blocks every cell that is not free. A `keepout` mask blocks only occupied cells.

    `block_unknown` also blocks a grey that counts as free but probably marks unknown space.
    """
    if isinstance(name.data, dict):
        return read_packed_map(name, outside=not keepout)
    if name.text().lower().endswith(_SUFFIXES):
        name.fail("is an image. Name the YAML file that was saved with it, which has its scale")
    text, source = name.read_file(folder)
    document = parse(text, source)
    found = _fields(document)
    resolution, origin = found["resolution"].positive(), _origin(found["origin"])
    shades, opaque = _pixels(found["image"], _image_path(found["image"], Path(source)))
    free, occupied, rule = _classify_shades(document, found)
    if keepout:
        return Grid.with_border(
            (occupied[shades] & opaque)[::-1], resolution, origin, outside=False
        )
    blocked = ~(free[shades] & opaque)
    if blocked.all():
        document.fail(f"has no free cell, with {rule}. Check those, and that the image is opaque")
    counts = np.bincount(shades[::2, ::2][~blocked[::2, ::2]], minlength=256)
    for grey in _UNKNOWN_GREYS:
        if counts[grey] > 0.01 * counts.sum() and counts[grey + 1 :].any() and free[255]:
            if block_unknown:
                blocked |= shades == grey
            found.get("free_thresh", document).warn(
                f"the grey {grey} counts as free, here as in Nav2. If it marks unknown space, use "
                f"the mode trinary with a free_thresh of {math.floor(1e3 - grey / 0.255) / 1e3:g}"
            )
    return Grid.with_border(blocked[::-1], resolution, origin)


def _fields(document: Value) -> dict[str, Value]:
    """The keys that have a value. Unknown keys are allowed, since other programs add their own."""
    given = document.data if isinstance(document.data, dict) else {}
    found = {key: value for key, value in given.items() if value.data is not None}
    for key in _REQUIRED:
        if key not in found:
            document.fail(f"is not a Nav2 map: the key {key!r} is missing or empty")
    return found


def _origin(value: Value) -> Pose:
    if len(cells := value.items()) not in (2, 3):
        value.fail("must be [x, y, yaw]")
    yaw = cells[2].number() if cells[2:] and "nan" not in cells[2].text().lower() else 0.0
    if abs(math.remainder(yaw, math.tau)) > 1e-6:
        value.warn(f"the map is turned by its yaw of {yaw:g}, which Nav2's costmap and AMCL ignore")
    return Pose(cells[0].number(), cells[1].number(), yaw)


def _classify_shades(document: Value, found: dict[str, Value]) -> tuple[Mask, Mask, str]:
    """Which of the 256 shades are free, which are occupied, and the deciding settings in words."""
    mode = found["mode"].text().lower() if "mode" in found else "trinary"
    if mode not in _MODES:
        found["mode"].fail(f"is unknown. {suggest(mode, _MODES)}")
    shades = np.arange(256)
    if mode == "raw":
        return shades < 100, shades == 100, "the mode raw, in which a free pixel is below 100"
    for key in sorted(_DEFAULT_THRESHOLDS.keys() - found.keys()):
        document.warn(
            f"has no {key}, which Nav2 needs. It was taken as {_DEFAULT_THRESHOLDS[key]:g}"
        )
    high, low = (
        found[key].number() if key in found else default
        for key, default in _DEFAULT_THRESHOLDS.items()
    )
    negate = "negate" in found and found["negate"].flag()
    occupancy = (shades if negate else 255 - shades) / 255
    occupied = occupancy >= high
    free = ~occupied if mode == "scale" else (occupancy <= low) & ~occupied
    return free, occupied, f"free_thresh {low:g}, occupied_thresh {high:g} and negate {negate:d}"


def _image_path(name: Value, source: Path) -> Path:
    """Find the image. Maps often name it by its path on the machine that saved them."""
    stated = source.parent / name.text().replace("\\", "/")
    others = [source.with_suffix(suffix) for suffix in (stated.suffix or ".pgm", *_SUFFIXES)]
    tried = stated, source.parent / stated.name, *others
    if not (found := [path for path in tried if path != source and identity(path)]):
        name.fail(f"{stated} does not exist. Put it beside {source.name}, or correct its name")
    if found[0] != stated:
        name.warn(f"{stated} does not exist, so {found[0]} was read in its place")
    return found[0]


def _pixels(name: Value, path: Path) -> tuple[NDArray[np.uint8], Any]:
    """The shade of each pixel, and which pixels are opaque: a mask, or True for all."""
    from PIL import Image

    limit = f"The limit is {MAX_CELLS:,} cells, and {MAX_SIDE:,} a side. Crop or coarsen the map"
    Image.preinit()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            opened = Image.open(path, formats=_FORMATS)
        with opened as image:
            protect(path)
            if image.width * image.height > MAX_CELLS or max(image.size) > MAX_SIDE:
                name.fail(f"{path} has {image.width:,} by {image.height:,} pixels. {limit}")
            if image.mode.startswith("I"):
                return (np.asarray(image) >> 8).astype(np.uint8), True
            if "A" not in image.mode and "transparency" not in image.info:
                return np.asarray(image.convert("L")), True
            coloured = image.convert("RGBA")
            return np.asarray(coloured.convert("L")), np.asarray(coloured.getchannel("A")) == 255
    except Image.DecompressionBombError:
        name.fail(f"{path} has too many pixels. {limit}")
    except InputError:
        raise
    except (OSError, ValueError, SyntaxError, KeyError, EOFError) as error:
        name.fail(f"{path} cannot be read as an image ({error}). Save it again, as PGM or PNG")
