"""Execute the notebooks in a scratch copy of the repository's inputs, and fail if any cell raises.

python .ci/notebooks.py                 # all of them
python .ci/notebooks.py NAME...         # only these
python .ci/notebooks.py --save NAME...  # and refresh their stored outputs
"""

import argparse
import os
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError

ROOT = Path(__file__).resolve().parent.parent
CELL_TIMEOUT = 900  # s


def execute(path: Path) -> nbformat.NotebookNode:
    notebook = nbformat.read(path, as_version=4)
    with tempfile.TemporaryDirectory() as scratch:
        for folder in ("notebooks", "decks", "meshes"):
            shutil.copytree(ROOT / folder, Path(scratch, folder))
        client = NotebookClient(
            notebook, timeout=CELL_TIMEOUT, kernel_name="python3", record_timing=False, coalesce_streams=True
        )
        # A backend chosen for scripts would leave the pictures out of the outputs.
        environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
        client.execute(cwd=str(Path(scratch, "notebooks")), env=environment)
    return notebook


def main() -> int:
    known = {path.stem: path for path in sorted((ROOT / "notebooks").glob("*.ipynb"))}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help="a notebook, with or without its folder and suffix")
    parser.add_argument("--save", action="store_true", help="write the outputs back into the named notebooks")
    arguments = parser.parse_args()
    names = [Path(name).name.removesuffix(".ipynb") for name in arguments.names]
    if unknown := [name for name in names if name not in known]:
        parser.error(f"no notebook '{unknown[0]}'; there are: {', '.join(known)}")
    if arguments.save and not names:
        parser.error("--save needs the name of a notebook")

    failures = 0
    for name in names or known:
        try:
            notebook = execute(known[name])
        except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
            failures += 1
            print(f"{name}: failed\n{error}", file=sys.stderr)
            continue
        if arguments.save:
            nbformat.write(notebook, known[name])
        print(f"{name}: ok", flush=True)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
