"""The one place where the stub is recognised: it names itself in its odometry's child frame."""

from persmon_ros.monitor.odometry import BaseTraits

STUB_RAIL, STUB_BASE = "stub_rail", "stub_base"
_TRAITS = {
    STUB_RAIL: BaseTraits(steered=False, solid=False, lockstep=True),
    STUB_BASE: BaseTraits(solid=False, lockstep=True),
}


def traits_of(child_frame: str) -> BaseTraits:
    return _TRAITS.get(child_frame, BaseTraits())
