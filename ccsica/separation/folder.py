"""Fill an output folder with whole files, and replace nothing unasked."""

import contextlib
import os
import tempfile
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from ccsica.naming import listed, option
from ccsica.separation.saved import load_separation

MATRICES, PICTURE = "separation.json", "separation.png"


def check_folder(
    folder: Path, names: Collection[str], inputs: Sequence[Path], overwrite: bool
) -> None:
    """Refuse, before the work is done, a folder that cannot take these files."""
    nearest = next(part for part in (folder, *folder.absolute().parents) if os.path.lexists(part))
    if not nearest.is_dir():
        raise NotADirectoryError(f"{nearest} is a file, so {option('out')} cannot be {folder}")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise PermissionError(f"{nearest} cannot be written to; choose another {option('out')}")
    taken = [folder / name for name in names if os.path.lexists(folder / name)]
    for path in taken:
        if path.is_dir() or _is_among(path, inputs):
            what = "a folder" if path.is_dir() else "an input"
            raise FileExistsError(
                f"{path} is {what} and is never replaced; choose another {option('out')}"
            )
    if taken and not overwrite:
        raise FileExistsError(
            f"{folder} already has {listed([path.name for path in taken], 3)}; "
            f"choose another {option('out')}, or set {option('overwrite')}"
        )


@contextlib.contextmanager
def staged(folder: Path, inputs: Sequence[Path], overwrite: bool) -> Iterator[Path]:
    """A hidden folder to write in. Its files move to `folder` only if all of them were written.

    What an earlier separation left there and this one does not replace is removed, so that the
    folder never mixes two results.
    """
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with tempfile.TemporaryDirectory(prefix=".unfinished-", dir=folder) as draft:
            yield Path(draft)
            # The matrices go last: once they are there, so is everything that they list.
            names = sorted(os.listdir(draft), key=lambda name: name == MATRICES)
            check_folder(folder, names, inputs, overwrite)
            stale = [path for path in _earlier_files(folder) if path.name not in names]
            for name in names:
                os.replace(Path(draft, name), folder / name)
            for path in stale:
                if not _is_among(path, inputs):
                    path.unlink()
    finally:
        if is_new and not any(folder.iterdir()):
            folder.rmdir()


def _earlier_files(folder: Path) -> list[Path]:
    try:
        names = load_separation(folder).files
    except (OSError, ValueError):
        return []
    ours = (path for pattern in ("source*", "cleaned*") for path in folder.glob(pattern))
    return [path for path in ours if path.name in names and path.is_file()]


def _is_among(path: Path, others: Sequence[Path]) -> bool:
    return path.exists() and any(other.exists() and path.samefile(other) for other in others)
