"""Find the notebooks, and run them in the interpreter that is running now."""

import logging
import os
import shutil
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed, wait
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from weakref import WeakSet

import nbformat
import papermill
import zmq
from joblib import effective_n_jobs
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, DeadKernelError

from ccs_book.files import DRAWN_FOLDER, write_whole

PACKAGE = Path(__file__).resolve().parents[1]
CHECKOUT = PACKAGE.parent
# Seconds. Jupyter's own limit of one minute is too short on a machine that is heavily loaded.
KERNEL_START = 600

_KERNELS: "WeakSet[OwnKernel]" = WeakSet()
# papermill would log the death of a kernel on the terminal, beside our own message.
logging.getLogger("papermill").addHandler(logging.NullHandler())


class OwnKernel(AsyncKernelManager):
    """Ignores every registered kernel, which leaves ipykernel's own: `sys.executable`."""

    def __init__(self, **options: Any) -> None:
        super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **options)
        # Recent kernels warn on the terminal unless their loopback traffic is encrypted.
        if self.has_trait("transport_encryption") and zmq.has("curve"):
            self.transport_encryption = "auto"
        _KERNELS.add(self)

    def format_kernel_cmd(self, extra_arguments: list[str] | None = None) -> list[str]:
        """A user's file in the working folder, such as tqdm.py, must hide no module of ours."""
        return [
            *super().format_kernel_cmd(extra_arguments),
            "--InteractiveShellApp.ignore_cwd=True",
        ]

    async def _async_interrupt_kernel(self) -> None:
        """Jupyter interrupts a kernel before every shutdown, and an idle one may complain."""

    def kill(self) -> None:
        """End the kernel's process, if it has one. Any thread may call this."""
        if process := getattr(self.provisioner, "process", None):
            process.kill()


def notebook_folder() -> Path:
    """The copies that a wheel carries, or else the live notebooks of the checkout."""
    for folder in (PACKAGE / "_book" / "notebooks", CHECKOUT / "notebooks"):
        if any(folder.glob("*.ipynb")):
            return folder
    raise FileNotFoundError(f"no notebooks in or beside {PACKAGE}; install ccs_lib again")


def run_copies(
    tasks: Sequence[tuple[Path, Path, Mapping[str, object]]], jobs: int, **options: Any
) -> None:
    """`run_copy` for each task, `jobs` at a time. A failure or Ctrl-C ends them all.

    They run in threads, because in the main one nbclient would catch Ctrl-C, and close the
    sockets that it is still reading.
    """
    with ThreadPoolExecutor(effective_n_jobs(jobs)) as threads:
        runs = [threads.submit(run_copy, *task, **options) for task in tasks]
        try:
            for done, run in enumerate(as_completed(runs), 1):
                run.result()
                if len(runs) > 1:
                    print(f"  {done} of {len(runs)} done", flush=True)
        finally:
            under_way = [run for run in runs if not run.cancel()]
            while wait(under_way, timeout=0.1).not_done:  # A kernel may still be starting.
                for kernel in list(_KERNELS):
                    kernel.kill()


def run_copy(notebook: Path, copy: Path, parameters: Mapping[str, object], **options: Any) -> None:
    """Run `notebook` under papermill, with its `options`, and save it as it ran in `copy`."""
    copy.parent.mkdir(parents=True, exist_ok=True)
    # papermill reads its paths as format strings.
    source, target = (str(path).replace("{", "{{").replace("}", "}}") for path in (notebook, copy))
    try:
        papermill.execute_notebook(
            source,
            target,
            dict(parameters),
            progress_bar=False,
            request_save_on_cell_execute=False,
            kernel_manager_class=OwnKernel,
            start_timeout=KERNEL_START,
            **options,
        )
    except papermill.PapermillExecutionError as error:
        raise ValueError(f"{copy} stopped with {error.ename}: {error.evalue}") from error
    except DeadKernelError:
        raise ChildProcessError(f"the kernel died while running {copy}") from None


def refresh(path: Path, figure_dir: Path) -> None:
    """Run a notebook in place, with its defaults but for `figure_dir`, and leave no trace of how.

    The file, and the record of what its figures draw, are replaced only if every cell succeeds.
    """
    notebook = nbformat.read(path, as_version=4)
    tagged = [cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", [])]
    if len(tagged) != 1:
        raise ValueError(f"{path} must have one cell tagged parameters, not {len(tagged)}")
    # Extending this cell, where papermill would add one, keeps the execution counts in order.
    defaults = tagged[0].source
    tagged[0].source += f"\nfigure_dir = {str(figure_dir)!r}"
    client = NotebookClient(
        notebook,
        kernel_name="python3",
        kernel_manager_class=OwnKernel,
        startup_timeout=KERNEL_START,
        record_timing=False,
        coalesce_streams=True,
        resources={"metadata": {"path": str(path.parent)}},
    )
    with TemporaryDirectory() as drawn:
        try:
            client.execute(env=os.environ | {DRAWN_FOLDER: drawn})
        except CellExecutionError as error:
            raise ValueError(f"{path} stopped with {error.ename}: {error.evalue}") from None
        stored = figure_dir / "values" / path.stem
        shutil.rmtree(stored, ignore_errors=True)
        for record in Path(drawn).iterdir():
            write_whole(stored / record.name, record.read_bytes())
    tagged[0].source = defaults
    notebook.metadata = {
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python", "pygments_lexer": "ipython3"},
    }
    for cell in notebook.cells:
        cell.metadata = {"tags": tags} if (tags := cell.metadata.get("tags")) else {}
        if "hide-input" in (tags or ()):  # The book's site reads the tag, and JupyterLab this.
            cell.metadata["jupyter"] = {"source_hidden": True}
    write_whole(path, f"{nbformat.writes(notebook)}\n".encode())
