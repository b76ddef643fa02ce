"""Nav2 maps as people save them."""

import math
import struct
import zlib

import numpy as np
import pytest
from PIL import Image
from sites import Drawing, load_site, save_settings, two_rooms

from persmon_ros import InputError, plan

SHADES = np.where(two_rooms().blocked[::-1], 0, 254).astype(np.uint8)


def load(folder, image=SHADES, name="map.pgm", **settings):
    (Image.fromarray(image) if isinstance(image, np.ndarray) else image).save(folder / name)
    return load_site(folder, {"map": save_settings(folder, **{"image": name} | settings)})


def blocked(mission):
    return mission.site.walls.blocked[1:-1, 1:-1]


def painted(shade):
    """With a patch from x = 6 to 7, and y = 5 to 5.5."""
    image = SHADES.copy()
    image[10:20, 120:140] = shade
    return image


def patch_is_free(mission):
    return not mission.site.walls.blocks(np.array([6.5, 5.25]))


@pytest.mark.parametrize(
    ("image", "name", "settings"),
    [
        (SHADES, "map.pgm", {}),
        (SHADES, "map.png", {"mode": "trinary"}),
        (SHADES, "map.bmp", {"mode": "Scale", "negate": "false", "something_else": 3}),
        (np.dstack([SHADES] * 3), "map.png", {}),
        (np.dstack([SHADES] * 3 + [np.full_like(SHADES, 255)]), "map.png", {}),
        (Image.fromarray(SHADES).convert("P"), "map.png", {}),
        (Image.fromarray(SHADES).convert("1", dither=0), "map.png", {}),
        (SHADES.astype(np.uint16) * 257, "map.png", {}),
        (255 - SHADES, "map.pgm", {"negate": 1}),
        (np.where(SHADES, 0, 100).astype(np.uint8), "map.pgm", {"mode": "raw"}),
        (SHADES, "map.pgm", {"origin": [0, 0, "-nan"]}),
    ],
)
def test_each_way_to_save_a_map_gives_the_same_cells(tmp_path, image, name, settings):
    mission = load(tmp_path, image, name, **settings)
    assert np.array_equal(blocked(mission), two_rooms().blocked) and not mission.warnings


@pytest.mark.parametrize(
    ("shade", "settings", "free"),
    [
        (205, {}, False),
        (204, {"free_thresh": 0.2}, True),  # thresholds are inclusive
        (128, {"mode": "scale"}, True),
        (51, {"mode": "scale", "occupied_thresh": 0.8}, False),
    ],
)
def test_thresholds_are_read_as_nav2_reads_them(tmp_path, shade, settings, free):
    assert patch_is_free(load(tmp_path, painted(shade), **settings)) == free


def test_a_pixel_that_is_not_opaque_is_unknown(tmp_path):
    alpha = np.where(painted(1) == 1, 254, 255).astype(np.uint8)
    assert not patch_is_free(load(tmp_path, np.dstack([SHADES, alpha]), "map.png"))


def test_grey_that_counts_as_free_gets_a_warning_with_a_setting_that_works(tmp_path):
    image = SHADES.copy()
    image[5:25, 110:190] = 205
    mission = load(tmp_path, image, free_thresh=0.25)
    assert patch_is_free(mission) and "free_thresh of 0.196" in mission.warnings[0]
    assert not patch_is_free(load(tmp_path, image, free_thresh=0.196))


@pytest.mark.parametrize("stated", ["/home/someone/maps/floor.pgm", "C:\\maps\\floor.pgm", "x.pgm"])
def test_an_image_that_has_moved_is_looked_for_beside_the_file(tmp_path, stated):
    Image.fromarray(SHADES).save(tmp_path / ("map.png" if stated == "x.pgm" else "floor.pgm"))
    mission = load_site(tmp_path, {"map": save_settings(tmp_path, image=stated)})
    assert "was read in its place" in mission.warnings[0]


def test_a_turned_map_is_turned_and_says_so(tmp_path):
    drawing = two_rooms()
    drawing.origin = (3, -1, math.pi / 2)
    mission = load_site(
        tmp_path, drawing, points={"positions": [[1, 1]], "growth": 1, "reduction": 3},
        robots=[{"start": [1, 1], "sensing_range": 2}],
    )  # fmt: skip
    assert mission.site.walls.blocks(np.array([[1.0, 4], [-1.5, 4]])).tolist() == [True, False]
    assert "AMCL ignore" in mission.warnings[0]


def test_a_floor_that_is_open_to_the_border_gets_a_warning_until_it_is_bounded(tmp_path):
    name = two_rooms().box(0, 2, 0.1, 4, blocked=False).save(tmp_path)
    assert "could leave the building" in load_site(tmp_path, {"map": name}).warnings[0]
    assert not load_site(tmp_path, {"map": name, "bounds": [[0.5, 0], [10, 6]]}).warnings


def png_header(width, height):
    chunk = b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 0, 0, 0, 0)
    head = b"\x89PNG\r\n\x1a\n\0\0\0\r" + chunk + struct.pack(">I", zlib.crc32(chunk))
    return head + b"\0\0\0\0IDAT"


@pytest.mark.parametrize(
    ("content", "settings", "expected"),
    [
        (None, {}, r"image: .*map\.pgm does not exist. Put it beside map.yaml"),
        (b"P5\n9000 9000\n255\n", {}, "9,000 by 9,000 pixels. The limit is 64,000,000 cells"),
        (b"P5\n40000 2\n255\n", {}, "30,000 a side"),
        (png_header(100_000, 100_000), {}, "too many pixels"),
        (b"P5\n20 20\n255\nshort", {}, "cannot be read as an image"),
        (b"version 1\noid sha256", {}, "cannot be read as an image"),
        (b"P5\n1 1\n255\n\xcd", {}, "no free cell, with free_thresh 0.196, occupied_thresh 0.65"),
        (b"P5\n1 1\n255\n\xfe", {"resolution": 0}, "resolution: must be greater than 0"),
        (b"P5\n1 1\n255\n\xfe", {"resolution": None}, "the key 'resolution' is missing"),
        (b"P5\n1 1\n255\n\xfe", {"mode": "trinery"}, "Did you mean 'trinary'"),
        (b"P5\n1 1\n255\n\xfe", {"origin": [1]}, r"must be \[x, y, yaw\]"),
    ],
)
def test_a_bad_map_is_refused_with_its_cause(tmp_path, content, settings, expected):
    if content:
        (tmp_path / "map.pgm").write_bytes(content)
    with pytest.raises(InputError, match=expected):
        load_site(tmp_path, {"map": save_settings(tmp_path, **settings)})


def test_the_image_is_not_mistaken_for_the_map(tmp_path):
    with pytest.raises(InputError, match=r"is an image\. Name the YAML file"):
        load_site(tmp_path, {"map": "map.pgm"})


@pytest.mark.parametrize("with_map", [True, False])
def test_a_keepout_mask_stops_robots_and_not_their_sight(tmp_path, with_map):
    mask = Drawing(np.zeros((20, 30), bool), 0.1, (5.5, 1, 0)).box(2, 0.5, 3, 1.5)
    site = (
        {"map": Drawing.hall(10, 6).save(tmp_path)} if with_map else {"bounds": [[0, 0], [10, 6]]}
    )
    site["keepout"] = mask.save(tmp_path, "mask")
    points = {"positions": [[8, 2]], "growth": 0.1, "reduction": 3}
    found = plan(load_site(tmp_path, site, points=points), effort=0.1)
    last = found.trajectories[0][-1, 1:]
    assert found.points[0].empties and found.points[0].position == (8, 2)
    assert abs(last - (8, 2)).max() > 0.5


def test_no_output_may_replace_a_maps_image(tmp_path, persmon):
    load(tmp_path, name="map.png")
    before = (tmp_path / "map.png").read_bytes()
    status, _, err = persmon("plan", tmp_path / "mission.yaml", "--plot", tmp_path / "map.png")
    assert status == 2 and "map.png" in err and (tmp_path / "map.png").read_bytes() == before
