"""Import a user's file as Python runs a script, and find the source files that it may use."""

import os
import pkgutil
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from tempfile import mkdtemp
from types import ModuleType

_OURS = {"ccs_lib", "ccsica", "ccs_book"}  # NUMERICS stands for these.
# Python's own, and those of the programs that a method is likely to call.
_SUFFIXES = {".py", ".pyx", ".pyd", ".so", ".c", ".cpp", ".jl", ".m", ".r", ".sh"}


def import_as_script(folder: Path, place: str) -> ModuleType:
    """A file in `folder`, or a module by its name. It changes this process for good."""
    sys.path.insert(0, str(folder))
    # Cached bytecode misses an edit that keeps a file's size and is made within the second.
    sys.dont_write_bytecode = True
    # The folder's modules come before any of the same name that this process has loaded.
    beside = {module.name for module in pkgutil.iter_modules([str(folder)])} - _OURS
    for name, module in list(sys.modules.items()):
        is_from_a_file = getattr(getattr(module, "__spec__", None), "has_location", False)
        if name.partition(".")[0] in beside and is_from_a_file and name != "__main__":
            del sys.modules[name]
    if not place.endswith(".py"):
        return import_module(place)
    sys.argv = [str(path := folder / place)]
    spec = spec_from_file_location(path.stem, path)
    assert spec and spec.loader
    module = module_from_spec(spec)
    sys.modules.setdefault(path.stem, module)
    spec.loader.exec_module(module)
    return module


def own_modules() -> dict[str, Path]:
    """The file of each loaded module that is neither ours nor installed."""
    libraries = [each for each in sys.path if each and any(Path(each).glob("*.dist-info"))]
    installed = tuple(os.path.join(each, "") for each in [sysconfig.get_path("stdlib"), *libraries])
    return {
        name: Path(file)
        for name, module in list(sys.modules.items())
        if isinstance(module, ModuleType) and name.partition(".")[0] not in {*_OURS, "__main__"}
        if (file := vars(module).get("__file__")) and not file.startswith(installed)
        if module.__name__ == name and "site-packages" not in file
    }


def source_files(folders: Iterable[Path]) -> dict[Path, bytes]:
    """The content of every source file in `folders`, and beside the user's loaded modules.

    Those in packages there count too, loaded or not, since a function may import or run them later.
    """
    folders = {*folders, *(path.parent for path in own_modules().values())}
    return {path: path.read_bytes() for folder in sorted(folders) for path in _sources_in(folder)}


def _sources_in(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.glob("*")):
        with suppress(PermissionError):
            if path.suffix.lower() in _SUFFIXES and path.is_file():
                yield path
            elif path.name.isidentifier() and path.name not in _OURS and not path.is_symlink():
                yield from _sources_in(path) if any(path.glob("*.py")) else ()


def folder_with(files: Mapping[Path, bytes], folder: Path) -> Path:
    """`folder` if this machine has these very `files`, and otherwise its place in a copy."""
    if all(path.is_file() and path.read_bytes() == content for path, content in files.items()):
        return folder
    root = Path(mkdtemp())
    for path, content in files.items():
        copy = root.joinpath(*path.parts[1:])
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(content)
    copied = root.joinpath(*folder.parts[1:])
    for path in folder.glob("*"):  # Any data files stay within reach.
        with suppress(OSError):
            (copied / path.name).symlink_to(path)
    return copied
