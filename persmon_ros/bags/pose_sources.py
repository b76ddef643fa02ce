"""Choosing the topic or TF frame in a bag that holds a robot's poses."""

import itertools
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NoReturn

from persmon_ros.bags.decoder import FIX, MALFORMED, ODOMETRY, POSE_TYPES, TF_TYPES, decoder_for
from persmon_ros.bags.reader import Bag
from persmon_ros.bags.recorded_tf import RecordedLink, RecordedTree
from persmon_ros.errors import InputError
from persmon_ros.files.geography import Datum
from persmon_ros.files.text import closest

_USABLE_TYPES = (*POSE_TYPES, *TF_TYPES, FIX)
_BASE_FRAMES = ("base_footprint", "base_link")
# Topics with these words hold poses that are sent to the robot, and not measured.
_COMMAND_WORDS = ("goal", "initialpose", "target", "setpoint")


@dataclass(frozen=True)
class Request:
    """Which poses are wanted, and in which frame."""

    frame: str | None = None  # None leaves the poses in the frame that they were recorded in
    topic: str | None = None
    robot: str | None = None  # in a team, the namespace that the source must be in
    namespace: str = ""  # the mission's namespace, if it is known
    base_frame: str | None = None
    datum: Datum | None = None  # the datum of `frame`; if both are None, the first fix is used


@dataclass(frozen=True)
class Source:
    """Where a robot's poses are recorded, and how to transform them to the `target` frame."""

    topic: str
    frame: str  # the frame of the poses, or for TF the robot's base frame
    target: str
    chain: tuple[tuple[RecordedLink, bool], ...] = ()  # as `FrameTree.chain` returns it
    timing_link: RecordedLink | None = None  # for TF, the link whose stamps time the poses
    datum: Datum | None = None  # for latitude and longitude

    @property
    def label(self) -> str:
        return f"{self.topic} ({self.frame})" if self.timing_link else self.topic


def choose_source(bag: Bag, request: Request) -> Source:
    """Use the requested topic, or else the best source that can be transformed to the frame.

    The order of preference is `odom`, other odometry, other poses, TF, and satellite fixes.
    """
    chooser = _Chooser(bag, request)
    return chooser.named(request.topic) if request.topic else chooser.default()


def check_for_poses(bag: Bag) -> None:
    """Fail if the bag has no topic that could hold poses, whatever the mission and options."""
    chooser = _Chooser(bag, Request())
    if not chooser.topics(*_USABLE_TYPES):
        chooser.give_up()


class _NoMetricSource(InputError):
    """No source of poses in metres fits the request. Satellite fixes still might."""


class _Chooser:
    """The search for the source of one request."""

    def __init__(self, bag: Bag, request: Request) -> None:
        self.bag, self.request = bag, request
        self.target = request.frame or ""
        self.of_robot = f" of {request.robot}" if request.robot else ""
        self.unconnected: list[str] = []  # describes each source that TF cannot take to the target
        self._trees: dict[tuple[str, ...], RecordedTree] = {}

    def fail(self, problem: str, kind: type[InputError] = InputError) -> NoReturn:
        raise kind(f"{self.bag.path}: {problem}")

    def topics(self, *types: str) -> list[str]:
        """The topics of these types that have messages."""
        return sorted(t.name for t in self.bag.topics.values() if t.type in types and t.messages)

    def is_own(self, name: str) -> bool:
        """Whether a name is in the robot's namespace. Every name belongs to a lone robot."""
        return not self.request.robot or f"/{self.request.robot}/" in name

    def named(self, name: str) -> Source:
        usable = self.topics(*_USABLE_TYPES)
        absolute = "/" + name.strip("/")
        own = [t for t in usable if t.endswith(f"/{self.request.robot}{absolute}")]
        topic = own[0] if len(own) == 1 else absolute
        if topic not in usable:
            problem = "is not in the bag"
            if known := self.bag.topics.get(topic):
                problem = f"is a {known.type}, with no pose" if known.messages else "is empty"
            elif meant := closest(topic, usable):
                problem += f" (did you mean {meant}?)"
            self.fail(f"{topic} {problem}. The bag's topics are:\n{self.bag.describe()}")
        if self.bag.topics[topic].type == FIX:
            return self.from_fixes(topic)
        on_tf = self.bag.topics[topic].type in TF_TYPES
        return (self.from_tf(topic) if on_tf else self.from_topic(topic)) or self.give_up()

    def default(self) -> Source:
        fixes = [topic for topic in self.topics(FIX) if self.is_own(topic)]
        try:
            return self.best_in_metres()
        except _NoMetricSource:
            if not fixes or (self.unconnected and not self.request.datum):
                raise
        if len(fixes) > 1:
            self.fail(f"poses could be on {', '.join(fixes)}. Choose one with --topic.")
        return self.from_fixes(fixes[0])

    def best_in_metres(self) -> Source:
        poses = [
            topic
            for topic in self.topics(*POSE_TYPES)
            if self.is_own(topic) and not any(word in leaf(topic) for word in _COMMAND_WORDS)
        ]
        odometry = [topic for topic in poses if self.bag.topics[topic].type == ODOMETRY]
        robot = f"/{self.request.robot}" if self.request.robot else ""
        usual = [topic for topic in poses if topic == f"{self.request.namespace}{robot}/odom"]
        if robot and not usual:
            usual = [topic for topic in poses if topic.endswith(f"{robot}/odom")]
        others = [topic for topic in poses if topic not in odometry]
        for candidates in (usual, odometry, others):
            sources = [source for topic in candidates if (source := self.from_topic(topic))]
            if len(sources) == 1:
                return sources[0]
            if sources:
                self.fail(
                    f"several topics could hold the poses{self.of_robot}: "
                    f"{', '.join(source.topic for source in sources)}. Choose one with --topic."
                )
        dynamic = [topic for topic in self.topics(*TF_TYPES) if not topic.endswith("_static")]
        dynamic = [t for t in dynamic if self.is_own(t)] or [t for t in dynamic if t == "/tf"]
        if len(dynamic) > 1:
            self.fail(f"poses could be on {', '.join(dynamic)}. Choose one with --topic.")
        return (self.from_tf(dynamic[0]) if dynamic else None) or self.give_up()

    def give_up(self) -> NoReturn:
        if self.unconnected:
            self.fail(
                f"the poses{self.of_robot} are wanted in the frame {self.request.frame!r}, but "
                f"{', and '.join(dict.fromkeys(self.unconnected))}, and /tf does not join these. "
                "Name the right frame for the route, or record /tf and /tf_static too.",
                _NoMetricSource,
            )
        where = ", in its namespace" if self.request.robot else ""
        self.fail(
            f"has no poses{self.of_robot}. They must be Odometry, PoseStamped, "
            f"PoseWithCovarianceStamped, NavSatFix or /tf{where}. "
            f"The bag's topics are:\n{self.bag.describe()}",
            _NoMetricSource,
        )

    def tree_for(self, topic: str) -> RecordedTree:
        """The tree from the TF topics in or above a topic's namespace, and no team-mate's."""
        every = self.topics(*TF_TYPES)
        above = tuple(tf for tf in every if topic.startswith(tf.rpartition("/")[0] + "/"))
        topics = tuple(sorted(above or filter(self.is_own, every), key=len, reverse=True))
        return self._trees.setdefault(topics, RecordedTree(self.bag, topics))

    def from_topic(self, topic: str) -> Source | None:
        frame = self.frame_of(topic)
        if not self.target or not frame:
            return Source(topic, frame, self.target or frame)
        chain = self.tree_for(topic).chain(frame, self.target)
        if chain is None and leaf(frame) != self.target:
            self.unconnected.append(f"{topic} is in {frame!r}")
            return None
        if chain is None:
            self.bag.warn(f"The frame {frame} was taken to be {self.target}.")
        return Source(topic, frame, self.target, tuple(chain or ()))

    def from_fixes(self, topic: str) -> Source:
        if self.request.frame and not self.request.datum:
            self.fail(
                f"{topic} holds latitude and longitude, and the mission does not say where its "
                "route lies. Add route.datum, or write one with `persmon init --from-bag`."
            )
        datum = self.request.datum or self.first_fix(topic)
        return Source(topic, "", self.target or "map", datum=datum)

    def first_fix(self, topic: str) -> Datum:
        for _, _, data in self.bag.messages([topic]):
            with suppress(*MALFORMED):
                if degrees := decoder_for(data, self.bag.ros1).fix(data)[1]:
                    return Datum(*(round(angle, 9) for angle in degrees))
        raise InputError(f"{self.bag.path}: on {topic}, the receiver never has a fix.")

    def frame_of(self, topic: str) -> str:
        """The first frame that a topic's early messages name, or "" if they name none."""
        odometry = self.bag.topics[topic].type == ODOMETRY
        for _, _, data in itertools.islice(self.bag.messages([topic]), 100):
            with suppress(*MALFORMED):
                if frame := decoder_for(data, self.bag.ros1).pose(data, odometry)[1]:
                    return frame
        return ""

    def from_tf(self, topic: str) -> Source | None:
        tree = self.tree_for(topic)
        base = self.base_frame(tree, topic)
        ancestry = tree.ancestry(base)
        namesakes = [frame for frame in ancestry if leaf(frame) == (self.target or "odom")]
        target = self.target or (namesakes or ancestry)[-1]
        chain = tree.chain(base, target)
        if chain is None and namesakes:
            self.bag.warn(f"The frame {namesakes[0]} was taken to be {self.request.frame}.")
            chain = tree.chain(base, namesakes[0])
        if chain is None:
            self.unconnected.append(f"{topic} has {base} in {ancestry[-1]!r}")
            return None
        timing_link = next((link for link, _ in chain if not link.static), None)
        return timing_link and Source(topic, base, target, tuple(chain), timing_link)

    def base_frame(self, tree: RecordedTree, topic: str) -> str:
        tree.read_until(lambda: self.base_candidates(tree, topic))
        bases = self.base_candidates(tree, topic)
        if not bases and not (self.request.base_frame or self.request.robot):
            bases = [link.child for link in tree.links.values() if not link.static]
        if len(bases) != 1:
            self.fail(
                f"cannot tell which frame on {topic} is the robot{self.of_robot}. Choose one with "
                f"--base-frame: {', '.join(sorted(bases or tree.links)) or 'none'}.",
                InputError if bases else _NoMetricSource,
            )
        return bases[0]

    def base_candidates(self, tree: RecordedTree, topic: str) -> Sequence[str]:
        """The moving frames with the name of a base, except those below another such frame."""
        requested = self.request.base_frame
        names = [requested.strip("/")] if requested else _BASE_FRAMES
        found = [
            child
            for child in tree.links
            if (child in names or leaf(child) in names)
            and (self.is_own(topic) or self.is_own(f"/{child}"))
            and not all(tree.links[frame].static for frame in tree.ancestry(child)[:-1])
        ]
        return [child for child in found if not set(tree.ancestry(child)[1:]) & set(found)]


def leaf(name: str) -> str:
    """The name of a topic or frame without its namespace."""
    return name.rpartition("/")[2]
