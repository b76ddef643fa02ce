"""Writing a rosbag2 folder with one MCAP file, without ROS's own recorder."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from persmon_ros.errors import InputError, PersmonError
from persmon_ros.files.output import write_atomically

FLUSH_SECONDS = 0.5  # a writer that is killed loses the messages since its last flush


def check_recording_path(folder: Path) -> None:
    """Fail early if `folder` cannot be created, or is not empty."""
    try:
        if os.path.lexists(folder) and (not folder.is_dir() or any(folder.iterdir())):
            raise _exists_error(folder)
        parent = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    except OSError as error:
        raise InputError(f"{folder}: cannot record there: {error.strerror}.") from None
    if not parent.is_dir() or not os.access(parent, os.W_OK | os.X_OK):
        raise InputError(f"{folder}: cannot record there: {parent} is not a writable folder.")


def _exists_error(folder: Path) -> InputError:
    return InputError(f"{folder}: already exists, and is never overwritten. Name a new folder.")


@dataclass
class _Channel:
    id: int
    type_name: str
    qos: str
    count: int = 0


class Recording:
    """Writes serialised messages of ROS 2's standard types. `close` completes the bag."""

    def __init__(self, folder: Path) -> None:
        try:
            from mcap.writer import Writer
            from rosbags.typesys import Stores, get_typestore
        except ImportError as error:
            raise PersmonError(
                f"recording needs {error.name}. Install it: pip install rosbags mcap"
            ) from None
        check_recording_path(folder)
        self.folder = folder
        self._name = f"{folder.resolve().name}_0.mcap"
        self._types = get_typestore(Stores.ROS2_JAZZY)
        self._schemas: dict[str, int] = {}
        self._channels: dict[str, _Channel] = {}
        self._span: tuple[int, int] | None = None
        self._flushed = time.monotonic()
        with self._writing():
            folder.mkdir(parents=True, exist_ok=True)
            self._file = (folder / self._name).open("xb")
            self._writer: Any = Writer(self._file)
            self._writer.start(profile="ros2", library="persmon_ros")

    def write(
        self, topic: str, type_name: str, nanoseconds: int, cdr: bytes, *, latched: bool = False
    ) -> None:
        """Add a message of a type such as `nav_msgs/msg/Odometry`, received at `nanoseconds`."""
        topic = "/" + topic.lstrip("/")
        with self._writing():
            channel = self._channels.get(topic) or self._open_channel(topic, type_name, latched)
            self._writer.add_message(channel.id, nanoseconds, cdr, nanoseconds, channel.count)
            channel.count += 1
            first, last = self._span or (nanoseconds, nanoseconds)
            self._span = min(first, nanoseconds), max(last, nanoseconds)
            if channel.count == 1 or time.monotonic() - self._flushed >= FLUSH_SECONDS:
                self._writer.flush()
                self._flushed = time.monotonic()

    def close(self) -> None:
        if self._file.closed:
            return
        with self._writing(), self._file:
            self._writer.finish()
            self._file.flush()
            os.fsync(self._file.fileno())
        document = {"rosbag2_bagfile_information": self._metadata()}
        write_atomically(self.folder / "metadata.yaml", yaml.safe_dump(document, sort_keys=False))

    @contextmanager
    def _writing(self) -> Iterator[None]:
        """Turn file errors into the package's own."""
        try:
            yield
        except FileExistsError:
            raise _exists_error(self.folder) from None
        except OSError as error:
            raise PersmonError(f"{self.folder}: cannot record: {error.strerror}.") from None

    def _open_channel(self, topic: str, type_name: str, latched: bool) -> _Channel:
        package, *_, name = type_name.split("/")
        type_name = f"{package}/msg/{name}"
        if type_name not in self._schemas:
            if type_name not in self._types.fielddefs:
                raise InputError(f"{topic}: cannot record {type_name}: it is not a standard type.")
            text = self._types.generate_msgdef(type_name, ros_version=2)[0].encode()
            self._schemas[type_name] = self._writer.register_schema(type_name, "ros2msg", text)
        qos = _offered_qos(latched)
        number = self._writer.register_channel(
            topic, "cdr", self._schemas[type_name], {"offered_qos_profiles": qos}
        )
        self._channels[topic] = _Channel(number, type_name, qos)
        return self._channels[topic]

    def _metadata(self) -> dict[str, Any]:
        """The content of metadata.yaml, in Humble's version 5, which later releases also read."""
        first, last = self._span or (0, 0)

        def extent() -> dict[str, Any]:
            return {
                "starting_time": {"nanoseconds_since_epoch": first},
                "duration": {"nanoseconds": last - first},
                "message_count": sum(channel.count for channel in self._channels.values()),
            }

        topics = [
            {
                "topic_metadata": {
                    "name": topic,
                    "type": channel.type_name,
                    "serialization_format": "cdr",
                    "offered_qos_profiles": channel.qos,
                },
                "message_count": channel.count,
            }
            for topic, channel in self._channels.items()
        ]
        return {
            "version": 5,
            "storage_identifier": "mcap",
            **extent(),
            "topics_with_message_count": topics,
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [self._name],
            "files": [{"path": self._name, **extent()}],
        }


def _offered_qos(latched: bool) -> str:
    """The QoS for playback, in rmw's numbering: reliable, and transient-local if latched."""
    profile: dict[str, Any] = {"history": 1, "depth": 10, "reliability": 1}
    profile |= {"durability": 1 if latched else 2, "liveliness": 1}
    for key in ("deadline", "lifespan", "liveliness_lease_duration"):
        profile[key] = {"sec": 9223372036, "nsec": 854775807}  # infinite
    return yaml.safe_dump([profile | {"avoid_ros_namespace_conventions": False}])
