"""Text such as ``Mine=mine.py:solve(power=2)``, and the code that it leads to.

Only what the user names in a command or a parameter is loaded, never what a store names.
"""

import ast
import hashlib
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import reduce
from pathlib import Path
from typing import Any

from ccs_book.experiments.own_code.forms import OwnCodeError, describe_error
from ccs_book.experiments.own_code.importing import folder_with, import_as_script, source_files
from ccs_book.experiments.own_code.kinds import Code
from ccs_book.experiments.own_code.process import Process, ProcessLostError

FORMS = "LABEL=FILE.py:NAME or LABEL=MODULE:NAME"
LIMIT_SECONDS = 300  # for an import or a draw, so that one that never ends is named


class Address(Code):
    """Code in a file or a module. It is imported only in processes of its own."""

    where = "worker"
    reusable = True

    def __init__(self, place: str, name: str, parameters: dict[str, Any]) -> None:
        self.text, self.name, self.parameters = f"{place}:{name}", name, parameters
        self.folder, self.place = Path.cwd(), place
        if place.endswith(".py"):
            if not (path := Path(place).expanduser().resolve()).is_file():
                raise ValueError(f"there is no file {path}")
            self.folder, self.place = path.parent, path.name
        self.identity = f"{self.folder / self.place}:{name}"
        self._files: dict[Path, bytes] = {}
        self._process: Process | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_process": None}

    def version(self) -> str:
        self.close()
        self._files = {}
        self._files, installed = self.call(_sources, self.folder, self.place)
        content = repr([self.identity, self._files, installed])
        return hashlib.sha256(content.encode()).hexdigest()[:12]

    def load(self) -> Any:
        if (self.folder, self.place) not in _modules:
            try:
                folder = folder_with(self._files, self.folder)
                _modules[self.folder, self.place] = import_as_script(folder, self.place)
            except (Exception, SystemExit) as error:
                reason = describe_error(error)
                raise OwnCodeError(f"{self.place} cannot be loaded: {reason}") from error
        try:
            return reduce(getattr, self.name.split("."), _modules[self.folder, self.place])
        except AttributeError:
            raise OwnCodeError(f"{self.place} has nothing called {self.name}") from None

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        self._process = self._process or Process()
        try:
            return self._process.call(_apply, self, function, arguments, timeout=LIMIT_SECONDS)
        except ProcessLostError as lost:
            raise OwnCodeError(f"{self.text}: {lost}") from None

    def close(self) -> None:
        if self._process:
            self._process.close()
        self._process = None


_modules: dict[tuple[Path, str], Any] = {}  # the one that this process has imported


def _apply(address: Address, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    try:
        return function(address.load(), *arguments)
    except (Exception, SystemExit) as error:  # The caller may not know its class.
        raise OwnCodeError(describe_error(error)) from error


def _sources(_: Any, folder: Path, place: str) -> tuple[dict[Path, bytes], str]:
    """The user's source files, and the version of the package if `place` is in one."""
    package = sys.modules.get(place.partition(".")[0])
    files = source_files([folder] if place.endswith(".py") else [])
    return files, str(getattr(package, "__version__", ""))


def labelled(given: Any) -> tuple[str, Any]:
    """The label, or "" if it has none, and the object or `Address`. Other text stays text.

    >>> label, address = labelled("a=b: c=math:isclose(rel_tol=0.5)")
    >>> label, address.text, address.parameters
    ('a=b: c', 'math:isclose', {'rel_tol': 0.5})
    >>> labelled(("Mine", 3)), labelled("JADE")
    (('Mine', 3), ('', 'JADE'))
    """
    label, value = "", given
    if isinstance(given, tuple) and len(given) == 2 and isinstance(given[0], str):
        label, value = given
    if isinstance(value, str):
        head, call = split_address(value)
        # A label such as "α = 2" may hold the sign too.
        written, _, value = ("", "", head) if label else head.rpartition("=")
        label, value = label or written, value.strip()
        if call:
            value = Address(value, *_name_and_parameters(call))
    if not label.isprintable():
        raise ValueError(f"a label must be one line of text, not {label!r}")
    return label.strip() or (value.name if isinstance(value, Address) else ""), value


def split_address(text: str) -> tuple[str, ast.expr | None]:
    """What stands before the colon of an address, and the name or call after it, if it is one."""
    for colon in re.finditer(r"(?<=\w):", text):
        with suppress(SyntaxError, ValueError):
            call = ast.parse(text[colon.end() :].strip(), mode="eval").body
            if isinstance(getattr(call, "func", call), ast.Name | ast.Attribute):
                return text[: colon.start()], call
    return text, None


def _name_and_parameters(call: Any) -> tuple[str, dict[str, Any]]:
    if not isinstance(call, ast.Call):
        return ast.unparse(call), {}
    with suppress(ValueError, TypeError):
        parameters = {each.arg or "": ast.literal_eval(each.value) for each in call.keywords}
        if not call.args and "" not in parameters and len(parameters) == len(call.keywords):
            return ast.unparse(call.func), parameters
    raise ValueError(
        f"in {ast.unparse(call)}, give each parameter once, by name, and as a plain value, "
        'as in solve(power=0.5, kind="cube")'
    )
