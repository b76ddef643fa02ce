"""Choosing where in a bag a robot's poses come from."""

import itertools
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NoReturn

from persmon_ros.bags.decoder import FIX, MALFORMED, ODOMETRY, POSE_TYPES, TF_TYPES, decoder_for
from persmon_ros.bags.reader import Bag
from persmon_ros.bags.tf_tree import FrameTree, Hop, Link
from persmon_ros.errors import InputError
from persmon_ros.files.geography import Datum
from persmon_ros.files.text import closest

_BODIES = (b"base_footprint", b"base_link")
_WISHES = ("goal", "initialpose", "target", "setpoint")  # poses, but not where the robot is


@dataclass(frozen=True)
class Request:
    """What is asked for. `robot` is a namespace to keep to, as a team's robots must."""

    frame: str | None = None  # None takes the poses in the frame that they are in
    topic: str | None = None
    robot: str | None = None
    namespace: str = ""  # where the mission was run, if that is known
    base_frame: str | None = None
    datum: Datum | None = None  # of that frame. Without a frame, it is the first fix


@dataclass(frozen=True)
class Source:
    topic: str
    frame: bytes  # of the poses; on /tf, the robot's own
    target: bytes
    chain: tuple[Hop, ...] = ()
    pace: Link | None = None  # on /tf, the link whose stamps are the times of the poses
    datum: Datum | None = None  # for latitude and longitude

    @property
    def label(self) -> str:
        return f"{self.topic} ({_text(self.frame)})" if self.pace else self.topic


def choose_source(bag: Bag, request: Request) -> Source:
    """The topic asked for, or `odom`, or the only source of the best kind that fits the frame."""
    chooser = _Chooser(bag, request)
    return chooser.named(request.topic) if request.topic else chooser.default()


def check_for_poses(bag: Bag) -> None:
    """Fail if no mission or option could make anything of this bag."""
    chooser = _Chooser(bag, Request())
    if not chooser.topics(*POSE_TYPES, *TF_TYPES, FIX):
        chooser.give_up()


class _NoneFits(InputError):
    """No source of planar poses will do, though latitude and longitude may."""


class _Chooser:
    def __init__(self, bag: Bag, request: Request) -> None:
        self.bag, self.request = bag, request
        self.target = (request.frame or "").encode()
        self.who = f" of {request.robot}" if request.robot else ""
        self.misfits: list[str] = []
        self._trees: dict[tuple[str, ...], FrameTree] = {}

    def fail(self, problem: str, kind: type[InputError] = InputError) -> NoReturn:
        raise kind(f"{self.bag.path}: {problem}")

    def topics(self, *types: str) -> list[str]:
        return sorted(t.name for t in self.bag.topics.values() if t.type in types and t.messages)

    def own(self, name: str) -> bool:
        return not self.request.robot or f"/{self.request.robot}/" in name

    def named(self, name: str) -> Source:
        usable = self.topics(*POSE_TYPES, *TF_TYPES, FIX)
        tail = "/" + name.strip("/")
        within = [t for t in usable if t.endswith(f"/{self.request.robot}{tail}")]
        topic = within[0] if len(within) == 1 else tail
        if topic not in usable:
            known = self.bag.topics.get(topic)
            problem = "is not in the bag"
            if known:
                problem = f"is a {known.type}, with no pose" if known.messages else "is empty"
            elif meant := closest(topic, usable):
                problem += f" (did you mean {meant}?)"
            self.fail(f"{topic} {problem}. The bag's topics are:\n{self.bag.describe()}")
        if self.bag.topics[topic].type == FIX:
            return self.from_fixes(topic)
        on_tf = self.bag.topics[topic].type in TF_TYPES
        return (self.from_tf(topic) if on_tf else self.from_topic(topic)) or self.give_up()

    def default(self) -> Source:
        fixes = [topic for topic in self.topics(FIX) if self.own(topic)]
        try:
            return self.planar()
        except _NoneFits:
            if not fixes or (self.misfits and not self.request.datum):
                raise
        if len(fixes) > 1:
            self.fail(f"poses could be on {', '.join(fixes)}. Choose one with --topic.")
        return self.from_fixes(fixes[0])

    def planar(self) -> Source:
        poses = [
            topic
            for topic in self.topics(*POSE_TYPES)
            if self.own(topic) and not any(word in topic.rpartition("/")[2] for word in _WISHES)
        ]
        odometry = [topic for topic in poses if self.bag.topics[topic].type == ODOMETRY]
        robot = f"/{self.request.robot}" if self.request.robot else ""
        usual = [topic for topic in poses if topic == f"{self.request.namespace}{robot}/odom"]
        if robot and not usual:
            usual = [topic for topic in poses if topic.endswith(f"{robot}/odom")]
        others = [topic for topic in poses if topic not in odometry]
        for kind in (usual, odometry, others):
            fitting = [source for topic in kind if (source := self.from_topic(topic))]
            if len(fitting) == 1:
                return fitting[0]
            if fitting:
                self.fail(
                    f"several topics could hold the poses{self.who}: "
                    f"{', '.join(source.topic for source in fitting)}. Choose one with --topic."
                )
        moving = [topic for topic in self.topics(*TF_TYPES) if not topic.endswith("_static")]
        moving = [t for t in moving if self.own(t)] or [t for t in moving if t == "/tf"]
        if len(moving) > 1:
            self.fail(f"poses could be on {', '.join(moving)}. Choose one with --topic.")
        return (self.from_tf(moving[0]) if moving else None) or self.give_up()

    def give_up(self) -> NoReturn:
        if self.misfits:
            self.fail(
                f"the poses{self.who} are wanted in the frame {self.request.frame!r}, but "
                f"{', and '.join(dict.fromkeys(self.misfits))}, and /tf does not join these. "
                "Name the right frame for the route, or record /tf and /tf_static too.",
                _NoneFits,
            )
        self.fail(
            f"has no poses{self.who}. They must be Odometry, PoseStamped, "
            f"PoseWithCovarianceStamped, NavSatFix or /tf{', in its namespace' * bool(self.who)}. "
            f"The bag's topics are:\n{self.bag.describe()}",
            _NoneFits,
        )

    def tree(self, topic: str) -> FrameTree:
        """A robot with a /tf of its own uses that, and not its team-mates'."""
        every = self.topics(*TF_TYPES)
        above = tuple(tf for tf in every if topic.startswith(tf.rpartition("/")[0] + "/"))
        topics = tuple(sorted(above or filter(self.own, every), key=len, reverse=True))
        return self._trees.setdefault(topics, FrameTree(self.bag, topics))

    def from_topic(self, topic: str) -> Source | None:
        frame = self.frame_of(topic)
        if not self.target or not frame:
            return Source(topic, frame, self.target or frame)
        chain = self.tree(topic).chain(frame, self.target)
        if chain is None and frame.rpartition(b"/")[2] != self.target:
            self.misfits.append(f"{topic} is in {_text(frame)!r}")
            return None
        if chain is None:
            self.bag.warn(f"The frame {_text(frame)} was taken to be {self.request.frame}.")
        return Source(topic, frame, self.target, tuple(chain or ()))

    def from_fixes(self, topic: str) -> Source:
        if self.request.frame and not self.request.datum:
            self.fail(
                f"{topic} holds latitude and longitude, and the mission does not say where its "
                "route lies. Add route.datum, or write one with `persmon init --from-bag`."
            )
        datum = self.request.datum or self.first_fix(topic)
        return Source(topic, b"", self.target or b"map", datum=datum)

    def first_fix(self, topic: str) -> Datum:
        for _, _, data in self.bag.messages([topic]):
            with suppress(*MALFORMED):
                if degrees := decoder_for(data, self.bag.ros1).fix(data)[1]:
                    return Datum(*(round(angle, 9) for angle in degrees))
        raise InputError(f"{self.bag.path}: on {topic}, the receiver never has a fix.")

    def frame_of(self, topic: str) -> bytes:
        odometry = self.bag.topics[topic].type == ODOMETRY
        for _, _, data in itertools.islice(self.bag.messages([topic]), 100):
            with suppress(*MALFORMED):
                if frame := decoder_for(data, self.bag.ros1).pose(data, odometry)[1]:
                    return frame
        return b""

    def from_tf(self, topic: str) -> Source | None:
        tree = self.tree(topic)
        tree.learn(lambda: self.bodies(tree, topic))
        moving = [link.child for link in tree.links.values() if not link.static]
        bodies = self.bodies(tree, topic)
        if not bodies and not (self.request.base_frame or self.request.robot):
            bodies = moving
        if len(bodies) != 1:
            self.fail(
                f"cannot tell which frame on {topic} is the robot{self.who}. Choose one with "
                f"--base-frame: {', '.join(sorted(map(_text, bodies or tree.links))) or 'none'}.",
                InputError if bodies else _NoneFits,
            )
        line = tree.ancestry(bodies[0])
        named = [f for f in line if f.rpartition(b"/")[2] == (self.target or b"odom")]
        target = self.target or (named or line)[-1]
        chain = tree.chain(bodies[0], target)
        if chain is None and named:
            self.bag.warn(f"The frame {_text(named[0])} was taken to be {self.request.frame}.")
            chain = tree.chain(bodies[0], named[0])
        if chain is None:
            self.misfits.append(f"{topic} has {_text(bodies[0])} in {_text(line[-1])!r}")
        pace = next((hop.link for hop in chain or () if not hop.link.static), None)
        return pace and Source(topic, bodies[0], target, tuple(chain or ()), pace)

    def bodies(self, tree: FrameTree, topic: str) -> Sequence[bytes]:
        """The frames that could be the robot's. Of two on one robot, the upper is enough."""
        asked = self.request.base_frame
        names = [asked.strip("/").encode()] if asked else _BODIES
        found = [
            child
            for child in tree.links
            if (child in names or child.rpartition(b"/")[2] in names)
            and (self.own(topic) or self.own(f"/{_text(child)}"))
            and not all(tree.links[frame].static for frame in tree.ancestry(child)[:-1])
        ]
        return [child for child in found if not set(tree.ancestry(child)[1:]) & set(found)]


def _text(frame: bytes) -> str:
    return frame.decode(errors="replace")
