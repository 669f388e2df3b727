import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbclient
import nbformat
import pytest
from jupyter_client.manager import run_kernel

import ccs_lib

MODULE = """
from ccs_lib.kernels.compiling import compiled

@compiled()
def double(x):
    return 2 * x

def compilations():
    assert double(2) == 4 and double(0.5) == 1
    return len(double.stats.cache_misses)
"""
CALL = "import doubling; print(doubling.compilations())"
NOTICE = "Compiling numerical loops. This happens once for each method.\n"


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    (tmp_path / "doubling.py").write_text(MODULE)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))


def python(code):
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    return run.stdout, run.stderr


def test_one_line_explains_the_first_wait_and_no_later_one():
    assert python(CALL) == ("2\n", NOTICE)
    assert python(f"{CALL}; import gc; print(gc.isenabled())") == ("0\nTrue\n", "")


def test_a_change_to_a_file_that_a_kernel_only_imports_is_compiled(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(Path(ccs_lib.__file__).parent, "ccs_lib")
    Path("doubling.py").write_text(
        "from ccs_lib.kernels.vectors import LANES" + MODULE.replace("2 * x", "LANES * x")
    )
    call = "import doubling; print(doubling.double(1))"
    assert python(call)[0] == "32\n"
    with Path("ccs_lib/kernels/vectors.py").open("a") as file:
        file.write("LANES = 16\n")
    assert python(call)[0] == "16\n"


@pytest.mark.parametrize("suffix", [".nbi", ".nbc"])
def test_a_cache_file_that_is_cut_short_is_replaced(tmp_path, suffix):
    python(CALL)
    for path in (tmp_path / "cache").rglob(f"*{suffix}"):
        path.write_bytes(path.read_bytes()[:40])
    assert [python(CALL)[0] for _ in range(2)] == ["2\n", "0\n"]


@pytest.mark.skipif(sys.platform == "win32", reason="it has no limit on the size of a file")
@pytest.mark.parametrize("room", [0, 3000], ids=["no room", "room for the index"])
def test_a_full_cache_folder_costs_only_a_compilation(room):
    limit = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))"
    assert python(f"{limit}; {CALL}")[0] == "2\n"


@pytest.mark.skipif(sys.platform == "win32", reason="there each process compiles for itself")
def test_workers_compile_each_kernel_once_between_them_and_in_silence():
    code = """import doubling, joblib, multiprocessing
barrier = multiprocessing.Manager().Barrier(2)
def work():
    import doubling
    barrier.wait(60)
    return doubling.compilations()
print(sum(joblib.Parallel(2)(joblib.delayed(work)() for _ in range(2))))"""
    assert python(code) == ("2\n", "")


def test_a_notebook_that_a_program_runs_has_no_trace_of_it():
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(CALL)])
    (cell,) = nbclient.execute(notebook, kernel_name="python3").cells
    assert "".join(output.text for output in cell.outputs) == "2\n"


def test_the_reader_of_a_notebook_is_told():
    messages = []
    with run_kernel(kernel_name="python3") as client:
        client.execute_interactive(CALL, allow_stdin=True, output_hook=messages.append, timeout=60)
    assert NOTICE in [message["content"].get("text") for message in messages]
