"""A base that docks by itself, for the rig: it backs onto the contacts, and off them again."""

from persmon_ros.driving.activities.dock_skill import Answer
from persmon_ros.geometry import Pose

METRES, SECONDS = 0.25, 3.0


class MockDock:
    """Its `mood` is works, fails or hangs. It refuses to undock unless it is docked."""

    exists, cancels, detail = True, True, "the dock was not seen"
    has_status = False

    def __init__(self):
        self.answer, self.mood, self.calls, self.rig = Answer.PENDING, "works", [], None
        self.docked, self.disturbed, self._left = False, False, 0.0

    @property
    def is_docked(self):
        return self.docked if self.has_status else None

    def request(self, dock):
        self.calls.append("dock" if dock else "undock")
        self.answer, self._left = Answer.PENDING, SECONDS

    def cancel(self):
        if self.answer is Answer.PENDING and self.cancels:
            self.calls.append("cancel")
            self.answer = Answer.FAILED

    def tick(self):
        rig, body = self.rig, self.rig.body
        busy = self._left > 0 and self.answer is Answer.PENDING
        self.disturbed |= self.docked and any(rig.commands[0])
        self.disturbed |= busy and rig.pilot.should_publish()
        if busy and (self.mood == "fails" or (self.calls[-1] == "undock" and not self.docked)):
            self.answer = Answer.FAILED
        elif busy and self.mood == "works":
            docks, self._left = self.calls[-1] == "dock", self._left - rig.step
            step = Pose((-1 if docks else 1) * METRES * rig.step / SECONDS)
            body.pose, body._believed = body.pose.compose(step), body._believed.compose(step)
            body.position = body._locator.locate(*body.pose[:2])[0]
            if self._left <= 0:
                self.answer, self.docked = Answer.DONE, docks
