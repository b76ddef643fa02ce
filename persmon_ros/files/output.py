"""Writing files atomically, and never over an input."""

import os
import secrets
import stat
from pathlib import Path

from persmon_ros.errors import InputError, PersmonError
from persmon_ros.files.inputs import identity, input_at


def check_writable(*paths: Path | None) -> None:
    """Fail early, before a long solve, if an output cannot be written. Read the inputs first."""
    taken = set()
    for path in filter(None, paths):
        try:
            if path.is_dir():
                raise InputError(f"{path}: is a folder. Name a file in it.")
            refuse_input(path)
            if _is_stream(path):
                continue
            if (target := identity(path) or path.resolve()) in taken:
                raise InputError(f"{path}: is given for two outputs. Name two files.")
            taken.add(target)
            probe = _temporary_beside(path.resolve())
            probe.touch()
            probe.unlink()
        except (OSError, RuntimeError) as error:  # RuntimeError is for a loop of symlinks
            reason = getattr(error, "strerror", None) or error
            raise InputError(f"{path}: cannot write there: {reason}.") from None


def refuse_input(path: Path) -> None:
    if given := input_at(path):
        raise InputError(f"{path}: would change one of the inputs, {given}. Choose another path.")


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace the file in one step, so that a failure leaves the earlier file unchanged."""
    refuse_input(path)
    data = content.encode() if isinstance(content, str) else content
    target = path.resolve()
    temporary = _temporary_beside(target)
    try:
        if _is_stream(path):
            path.write_bytes(data)
            return
        try:
            with temporary.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                temporary.chmod(stat.S_IMODE(target.stat().st_mode))
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise PersmonError(
            f"{path}: could not be written: {error.strerror}. Any earlier file is unchanged."
        ) from None


def _temporary_beside(path: Path) -> Path:
    return path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}.part")


def _is_stream(path: Path) -> bool:
    """A device or a pipe must be written to, never replaced."""
    return path.exists() and not path.is_file()
