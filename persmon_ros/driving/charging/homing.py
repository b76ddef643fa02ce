"""The pilot's part in charging: which plan the robot follows, and when the base is left alone."""

from dataclasses import replace

from persmon_ros.driving.charging.docking import Docking, DockSkill
from persmon_ros.driving.charging.errands import Errands
from persmon_ros.driving.charging.jams import Jams
from persmon_ros.driving.charging.turns import dock_mates
from persmon_ros.driving.charging.way_home import Homeward, WayHome
from persmon_ros.driving.situation import Berth, Errand, Situation
from persmon_ros.driving.team_plan import TeamPlan
from persmon_ros.model.stop import stop_times
from persmon_ros.monitor.charge import Charge

_SOON = 1.0  # seconds before a planned stay, within which a robot at its dock has begun it


class Homing:
    def __init__(self, ground: Homeward, skill: DockSkill | None = None) -> None:
        self.way, self.docking = WayHome(ground), Docking(skill)
        self.errands = Errands(self.way)
        self._jams = Jams()
        self._afresh: tuple[TeamPlan, TeamPlan] | None = None  # a plan, and a copy of it

    def charge(self, known: Situation) -> Charge:
        heading, gauge = self._heads(known), known.gauge
        found = Charge(
            errands=2 * (self.errands.count + self._jams.count) + heading,
            heading=heading,
            slack=self._jams.slack(known.clock),
            needs_dock=self._comes(known)
            and not (known.errand is Errand.UNCHARGED or known.paused),
            docked=known.docked,
            leaving=self._yields and self.way.under_way(known),
            paused=known.paused,
        )
        if not gauge:
            return found
        return found._replace(
            level=gauge.level, endurance=gauge.told.endurance, charge_time=gauge.told.charge_time,
            surprises=gauge.surprises,
        )  # fmt: skip

    def status(self, errand: Errand) -> str:
        if self._yields:
            return "leaving the dock to a team-mate"
        if self.way.waits:
            return "waiting for a team-mate to leave the dock"
        return f"going home, {errand.value}" + ", but every way is blocked" * self.way.shut

    def stands_down(self, known: Situation) -> bool:
        """Whether the team is to plan without it. It plans with one that it must make way for."""
        return bool(known.errand) and not self._escorted(known)

    def update(self, known: Situation, plan: TeamPlan | None, may_move: bool) -> None:
        if known.gauge:
            known.gauge.advance(known.clock, known.docked)
        if not (
            known.placement and known.state and (known.gauge or known.errand or self.errands.asked)
        ):
            return
        self.errands.update(known, plan)
        if not known.errand:
            self.way.forget()
        free = may_move and self._escorted(known) and not (self.way.waits or self.way.shut)
        free = free and not known.base_docks
        self._jams.observe(known.clock, self.errands.seconds_home if free else None)
        self.docking.update(known, bool(known.gauge) and self._stays(known, plan), may_move)
        known.parked = bool(known.errand) and known.docked and not self._yields
        if known.errand is Errand.ASKED and self._is_home(known):
            self.errands.asked, known.paused = False, True
        if known.base_docks and plan:  # the driver is not asked, and must begin anew afterwards
            self._afresh = plan, plan
            if known.berth is not Berth.UNDOCKING:
                known.claim = known.claim._replace(
                    plan=plan.issued, progress=max(0.0, known.time - plan.origin)
                )

    def plan(self, known: Situation, team: TeamPlan | None) -> TeamPlan | None:
        """The one to drive."""
        if known.errand:
            return self.way.plan(known, team, self._yields, self._jams.slack(known.clock))
        if not (self._afresh and team is self._afresh[0]):
            return team
        if self._afresh[1] is team:
            self._afresh = team, replace(team)
        return self._afresh[1]

    def resume(self, known: Situation) -> None:
        self.errands.resume()
        self.docking.resume(known)

    def _comes(self, known: Situation) -> bool:
        return bool(known.errand) and not (known.docked or self._yields)

    def _heads(self, known: Situation) -> bool:
        return self._comes(known) and not self.way.waits

    def _escorted(self, known: Situation) -> bool:
        crowded = len(known.mission.robots) > 1 and known.mission.separation
        return self._heads(known) and bool(crowded or dock_mates(known))

    def _arrived(self, known: Situation) -> bool:
        return known.time >= self.way.arrives and not self.way.waits

    def _is_home(self, known: Situation) -> bool:
        if not known.gauge:
            return self._arrived(known) and self.docking.is_home(known)
        return known.berth is Berth.HELD if self.docking.skilled else known.docked

    @property
    def _yields(self) -> bool:
        return self.errands.turns.yields

    def _stays(self, known: Situation, plan: TeamPlan | None) -> bool:
        """Whether the robot is meant to be at its dock now."""
        if known.errand:
            return not self._yields and (known.docked or self._arrived(known))
        state, battery, ground = known.state, known.robot.battery, known.mission.ground
        assert state and battery
        if not (plan and plan.crew[known.index] and state.started) or known.time >= state.end:
            return known.docked
        if not (known.docked or self.docking.is_home(known)):
            return False
        # Docking takes time, so the base is asked only for a stay that is worth it.
        least = 2 * self.docking.seconds if self.docking.skilled and not known.docked else 0.0
        elapsed = max(0.0, known.time - plan.origin)
        knots = plan.course.between(elapsed, elapsed + _SOON + least + 1)[known.index]
        return any(
            begins <= elapsed + _SOON and ends > elapsed + least
            for begins, ends in stop_times(ground, knots, battery.dock).tolist()
        )
