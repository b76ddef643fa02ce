"""The level and the rates, from readings as drivers really publish them."""

import math
import random

import pytest

from persmon_ros.driving.base.gauge import Gauge, Reading
from persmon_ros.model.battery import Battery

BATTERY = Battery(endurance=1000, charge_time=500, dock=0.0)
NAN = math.nan


def feed(gauge, levels, begin=0, docked=False, gap=1):
    for k, level in enumerate(levels):
        gauge.advance(begin + k * gap, docked)
        gauge.read(level if isinstance(level, Reading) else Reading(level), begin + k * gap)
    return gauge


@pytest.mark.parametrize(
    ("readings", "level"),
    [
        ([0.42], 0.42),
        ([42.0], 0.42),
        ([1.02], 1),
        ([111.0], 1),
        ([3.0, 2.0, 1.0], 0.01),
        ([0.9, 0.9, 100.0, 0.8], 0.8),
        ([Reading(1.0, charge=0.02, capacity=2.0)], 0.01),
        ([Reading(NAN, charge=1.0, capacity=4.0)], 0.25),
        ([Reading(0.0, charge=1.0, capacity=4.0)], 0.25),
        ([Reading(NAN, charge=0.0, capacity=0.0)], 1),
        ([0.5, -1.0, math.inf, 65535.0, NAN], 0.496),
        ([0.5, Reading(NAN, plugged=True, full=True)], 1),
    ],
)
def test_a_level_is_read_on_any_scale_or_else_reckoned(readings, level):
    assert feed(Gauge(BATTERY), readings).estimate().level == pytest.approx(level, abs=1e-4)


def test_one_wild_reading_is_not_believed():
    assert feed(Gauge(BATTERY), [0.8, 0.8, 0.8, 0.0], gap=0.1).estimate().level == 0.8


@pytest.mark.parametrize(("quantum", "noise"), [(1e-6, 0), (0.01, 0), (1e-6, 0.005)])
def test_it_learns_both_rates(quantum, noise):
    rng, gauge = random.Random(0), Gauge(BATTERY)

    def shown(level):
        return round((level + rng.gauss(0, noise)) / quantum) * quantum

    feed(gauge, [shown(1 - t / 700) for t in range(560)])
    feed(gauge, [shown(0.2 + t / 900) for t in range(600)], 560, docked=True)
    found = gauge.estimate()
    assert (found.endurance, found.charge_time) == pytest.approx((700, 900), rel=0.06)
    assert (found.report.endurance, found.report.charge_time) == pytest.approx((700, 900), rel=0.1)
    assert found.report.revision < 30  # each calls for a plan, and there are 1,160 readings


def test_a_gauge_that_jumps_or_a_dock_that_is_dead_teaches_no_rate():
    gauge = feed(Gauge(BATTERY), [1 - t / 1000 - 0.4 * (t > 50) for t in range(100)])
    feed(gauge, [0.5 - t / 1000 for t in range(300)], 100, docked=True)
    found = gauge.estimate()
    assert (found.endurance, found.charge_time) == pytest.approx((1000, 500), rel=0.01)


@pytest.mark.parametrize(("gap", "patience"), [(0.1, 10), (8, 24), (30, 90)])
def test_silence_is_measured_by_the_topics_own_pace(gap, patience):
    gauge = feed(Gauge(BATTERY), [0.8 + k * gap / 1000 for k in range(5, -1, -1)], gap=gap)
    gauge.advance(5 * gap + patience - 0.1, False)
    assert not gauge.estimate().silent
    gauge.advance(5 * gap + patience + 0.1, False)
    found = gauge.estimate()
    assert found.silent and found.level == pytest.approx(0.8 - patience / 1000, abs=1e-3)
