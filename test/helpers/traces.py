"""A pytest plugin that shows whether a refactoring changes how the robots drive.

`--record-traces=DIR` saves the commands and statuses of every rig that a test runs.
`--compare-traces=DIR` fails each test whose rigs depart from that recording, and says where.
"""

import gzip
import json
import re
from pathlib import Path

import pytest

TOLERANCE = 1e-9  # m/s and rad/s
WARNING_PERIOD = 10  # ticks between readings of the warnings, which are slow to compute


def pytest_addoption(parser):
    parser.addoption("--record-traces", type=Path, metavar="DIR")
    parser.addoption("--compare-traces", type=Path, metavar="DIR")


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_call(item):
    record, compare = map(item.config.getoption, ("record_traces", "compare_traces"))
    if not (record or compare):
        yield
        return
    from rig import Rig

    trace, tick = [], Rig.tick

    def traced_tick(rig):
        tick(rig)
        texts = [pilot.status for pilot in rig.pilots]
        if len(trace) % WARNING_PERIOD == 0:
            texts += [str(warning) for pilot in rig.pilots for warning in pilot.warnings]
        trace.append([rig.now, [float(v) for command in rig.commands for v in command], texts])

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Rig, "tick", traced_tick)
        outcome = yield
    name = re.sub(r"[^\w.-]+", "_", item.nodeid.rpartition("/")[2]) + ".json.gz"
    if record and trace:
        record.mkdir(parents=True, exist_ok=True)
        (record / name).write_bytes(gzip.compress(json.dumps(trace).encode(), 1))
    if compare and (compare / name).exists() and not outcome.excinfo:
        expected = json.loads(gzip.decompress((compare / name).read_bytes()))
        if difference := first_difference(expected, trace):
            outcome.force_exception(AssertionError(difference))


def first_difference(expected, found):
    """Describes the first tick whose commands differ, or else the first whose texts do."""
    for (time, old, _), (_, new, texts) in zip(expected, found):
        if any(abs(a - b) > TOLERANCE for a, b in zip(old, new)):
            return f"commands differ at {time:.2f} s: {old} became {new}, with {texts}"
    for (time, _, old), (_, _, new) in zip(expected, found):
        if old != new:
            return f"texts differ at {time:.2f} s: {old} became {new}"
    if len(expected) != len(found):
        return f"{len(expected)} ticks became {len(found)}"
    return None
