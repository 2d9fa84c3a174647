"""Where files are: the user's, the bundled ones, and the cache."""

import functools
import getpass
import os
import tempfile
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent.parent


def user_path(path: str | os.PathLike[str]) -> Path:
    """A path as a user typed it. The shell leaves `~` as it is in `--out=~/results` and in a file."""
    return Path(os.path.expanduser(path))


def bundled(folder: str) -> Path:
    """`experiments` or `tables`: inside an installed package, or beside it in a checkout."""
    installed = PACKAGE / "_bundled" / folder
    return installed if installed.is_dir() else PACKAGE.parent / folder


@functools.cache
def cache_folder() -> Path:
    """A writable folder for compiled kernels and simulated distributions, never inside the package."""
    home = (
        os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    )
    preferred = user_path(os.environ.get("MCSIM_CACHE") or Path(home, "mcsim"))
    if _is_writable(preferred):
        return preferred
    shared = Path(tempfile.gettempdir(), f"mcsim-{os.getuid() if os.name == 'posix' else getpass.getuser()}")
    # Cached kernels are code, so a folder that someone else made must not be trusted.
    if _is_writable(shared) and (os.name != "posix" or shared.lstat().st_uid == os.getuid()):
        return shared
    return Path(tempfile.mkdtemp(prefix="mcsim-"))


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
