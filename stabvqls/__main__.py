"""The process behind `stabvqls` and `python -m stabvqls`."""

import gc

from stabvqls.cli import main
from stabvqls.cli.failures import reported


def run() -> None:
    # Importing numba and scipy makes many objects and no garbage. Scanning them again and again, and once
    # more at exit, would take a good part of a short run.
    gc.set_threshold(500_000)
    try:
        with reported():
            main(prog_name="stabvqls")
    finally:
        gc.freeze()


if __name__ == "__main__":
    run()
