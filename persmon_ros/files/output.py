"""Writing a file so that it is either whole or as it was, and never over an input."""

import os
import secrets
import stat
from pathlib import Path

from persmon_ros.errors import InputError, PersmonError
from persmon_ros.files.inputs import identity, input_at


def check_writable(*paths: Path | None) -> None:
    """Fail now, and not after a long solve. Call it once the inputs have been read."""
    taken = set()
    for path in filter(None, paths):
        try:
            if path.is_dir():
                raise InputError(f"{path}: is a folder. Name a file in it.")
            refuse_input(path)
            if _is_stream(path):
                continue
            if (place := identity(path) or path.resolve()) in taken:
                raise InputError(f"{path}: is given for two outputs. Name two files.")
            taken.add(place)
            probe = _sibling(path.resolve())
            probe.touch()
            probe.unlink()
        except (OSError, RuntimeError) as error:  # pathlib raises the second for a loop of links
            reason = getattr(error, "strerror", None) or error
            raise InputError(f"{path}: cannot write there: {reason}.") from None


def refuse_input(path: Path) -> None:
    if given := input_at(path):
        raise InputError(f"{path}: would change one of the inputs, {given}. Choose another path.")


def write_atomically(path: Path, content: str | bytes) -> None:
    refuse_input(path)
    data = content.encode() if isinstance(content, str) else content
    target = path.resolve()
    draft = _sibling(target)
    try:
        if _is_stream(path):
            path.write_bytes(data)
            return
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise PersmonError(
            f"{path}: could not be written: {error.strerror}. Any earlier file is unchanged."
        ) from None


def _sibling(path: Path) -> Path:
    return path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}.part")


def _is_stream(path: Path) -> bool:
    """A device or a pipe must be written to, never replaced."""
    return path.exists() and not path.is_file()
