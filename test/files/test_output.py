import os
import resource
import subprocess
import sys

import pytest
from missions import MISSIONS

from persmon_ros import InputError
from persmon_ros.files.inputs import guarding_inputs, protect
from persmon_ros.files.output import check_writable, write_atomically


def test_a_full_disk_leaves_the_earlier_file_whole(tmp_path):
    (path := tmp_path / "plan.json").write_text("earlier")
    command = [
        sys.executable,
        "-B",
        "-m",
        "persmon_ros",
        "plan",
        MISSIONS / "paper_short.yaml",
        "-o",
        path,
    ]
    done = subprocess.run(
        command, capture_output=True, text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
    )  # fmt: skip
    assert done.returncode == 1
    assert "could not be written" in done.stderr and "Cost J" in done.stdout
    assert path.read_text() == "earlier" and list(tmp_path.iterdir()) == [path]


def test_ctrl_c_leaves_the_earlier_file_whole(tmp_path, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    (path := tmp_path / "plan.json").write_text("earlier")
    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_atomically(path, "later")
    assert path.read_text() == "earlier" and list(tmp_path.iterdir()) == [path]


def test_a_link_and_the_file_mode_survive(tmp_path):
    (target := tmp_path / "target").touch(0o600)
    (link := tmp_path / "link").symlink_to(target)
    write_atomically(link, "new")
    assert link.is_symlink() and target.read_text() == "new"
    assert target.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("name", "expected"), [(".", "is a folder"), ("no/plan", "cannot write"), ("in", "the inputs")]
)
def test_bad_output_paths_are_found_beforehand(tmp_path, name, expected):
    (tmp_path / "in").touch()
    with guarding_inputs(), pytest.raises(InputError, match=expected):
        protect(tmp_path / "in")
        check_writable(tmp_path / name)
