"""The level and the rates, from readings as drivers really publish them."""

import math
import random
from itertools import pairwise

import pytest

from persmon_ros.driving.base.gauge import Gauge
from persmon_ros.driving.base.plug import Plug
from persmon_ros.driving.base.reading import Reading
from persmon_ros.model.battery import Battery

BATTERY = Battery(endurance=1000, charge_time=500, dock=0.0)
NAN = math.nan


def feed(gauge, levels, begin=0, docked=False, gap=1, driving=False):
    for k, level in enumerate(levels):
        gauge.advance(begin + k * gap, docked, driving)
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


HOUR = Battery(endurance=3600, charge_time=3600, dock=0.0)


@pytest.mark.parametrize("gap", [0.2, 1, 10])
@pytest.mark.parametrize("rests", [False, True])
@pytest.mark.parametrize(("depth", "lag"), [(0.05, 2), (0.2, 5), (0.3, 0.1), (0.15, 20)])
def test_sag_under_load_is_not_learnt_as_drain(depth, lag, rests, gap):
    gauge, sag, levels = Gauge(HOUR), 0.0, []
    for k in range(int(900 / gap)):
        time = k * gap
        is_loaded = time > 20 and not (rests and time % 50 > 35)
        sag += (depth * is_loaded - sag) * (1 - math.exp(-gap / lag))
        found = feed(gauge, [0.9 - time / 3600 - sag], time, driving=is_loaded).estimate()
        assert 2500 < found.endurance < 4500
        levels.append(found.level)
    assert max(after - before for before, after in pairwise(levels[int(100 / gap) :])) < 0.02


@pytest.mark.parametrize("endurance", [300, 900])
def test_a_drain_that_is_truly_fast_is_learnt(endurance):
    gauge = feed(Gauge(HOUR), [1 - t / endurance for t in range(int(0.7 * endurance))])
    assert gauge.estimate().endurance == pytest.approx(endurance, rel=0.4)


@pytest.mark.parametrize("gap", [1, 10])
def test_a_sudden_fall_counts_only_once_it_has_lasted(gap):
    gauge = feed(Gauge(HOUR), [0.6] * 7 + [0.05], gap=gap)
    assert (found := gauge.estimate()).level + found.dip == pytest.approx(0.6, abs=0.01)
    assert feed(gauge, [0.6], 8 * gap).estimate().level == pytest.approx(0.6, abs=0.01)
    found = feed(gauge, [0.05] * 7, 9 * gap, gap=gap).estimate()
    assert (found.level, found.dip) == (pytest.approx(0.05, abs=0.01), 0)


def test_zeros_count_as_no_reading_unless_the_battery_has_run_down():
    zeros = [Reading(0.0, 0.0, 0.0, current=0.0)] * 5
    gauge = feed(Gauge(HOUR), zeros)
    assert gauge.estimate().blank and not gauge.estimate().heard
    assert feed(gauge, [0.6, *zeros], 5).estimate().level == pytest.approx(0.6, abs=0.01)
    assert feed(Gauge(HOUR), [0.02, 0.01, 0.0]).estimate().level == 0


def test_a_slow_driver_is_not_silent_before_its_pace_is_known():
    gauge = Gauge(HOUR)
    for clock in range(60):
        gauge.advance(clock, False)
        assert not gauge.estimate().silent
        if clock % 12 == 11:
            gauge.read(Reading(0.8), clock)


@pytest.mark.parametrize(
    ("reading", "plug"),
    [
        (Reading(0.9), Plug(None)),
        (Reading(0.9, current=0.0), Plug(None)),
        (Reading(0.9, current=0.8), Plug(True, certain=True)),
        (Reading(0.9, plugged=True), Plug(True, certain=True)),
        (Reading(0.9, plugged=False, current=-0.8), Plug(False, certain=True)),
        (Reading(0.9, plugged=True, current=-0.8), Plug(True)),
        (Reading(1.0, plugged=True, full=True), Plug(True)),
        (Reading(1.0, plugged=True, full=True, current=-0.8), Plug(False)),
    ],
)
def test_the_plug_is_judged_from_the_status_and_the_current(reading, plug):
    assert feed(Gauge(HOUR), [reading]).estimate().plug == plug


@pytest.mark.parametrize("claim", [{"plugged": True}, {"current": 0.8}])
def test_driving_disproves_a_stale_status_or_a_current_without_a_sign(claim):
    gauge = feed(Gauge(HOUR), [Reading(0.9, **claim)] * 5, driving=True)
    assert not feed(gauge, [Reading(0.9, **claim)] * 5, 5).estimate().plug.connected


@pytest.mark.parametrize("rises", [True, False])
def test_the_trend_overrules_a_stale_status(rises):
    levels = (0.5 + (t if rises else -t) / 3600 for t in range(100))
    gauge = feed(Gauge(HOUR), [Reading(level, plugged=not rises) for level in levels], docked=True)
    assert gauge.estimate().plug == Plug(rises, certain=True)


def test_a_voltage_that_recovers_at_rest_is_no_charger():
    gauge = feed(Gauge(HOUR), [0.4] * 5, driving=True)
    assert not feed(gauge, [0.4 + t / 50 for t in range(10)], 5).estimate().plug.connected
