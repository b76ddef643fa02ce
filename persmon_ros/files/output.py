"""Writing a file so that it is either whole or as it was."""

import os
import secrets
import stat
from pathlib import Path

from persmon_ros.errors import InputError, PersmonError


def check_writable(path: Path | None, *inputs: Path | None) -> None:
    """Fail now, and not after a long solve, if `path` cannot be written or is an input."""
    if path is None:
        return
    try:
        if path.is_dir():
            raise InputError(f"{path}: is a folder. Name a file in it.")
        if any(
            given and given.resolve() in (path.resolve(), *path.resolve().parents)
            for given in inputs
        ):
            raise InputError(f"{path}: would change one of the inputs. Choose another path.")
        if not _is_stream(path):
            probe = _sibling(path.resolve())
            probe.touch()
            probe.unlink()
    except OSError as error:
        raise InputError(f"{path}: cannot write there: {error.strerror}.") from None


def write_atomically(path: Path, content: str | bytes) -> None:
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
