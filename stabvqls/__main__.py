"""The process behind `stabvqls` and `python -m stabvqls`."""

import gc
import os
import threading

from stabvqls.cli import exit_codes, main
from stabvqls.cli.failures import reported


def run() -> None:
    # Importing numba and scipy makes many objects and no garbage. Scanning them again and again, and once
    # more at exit, would take a good part of a short run.
    gc.set_threshold(500_000)
    try:
        with reported():
            main(prog_name="stabvqls")
    except SystemExit as ending:
        if ending.code == exit_codes.INTERRUPTED and threading.active_count() > 1:
            # Python would wait for work that has been abandoned. The files are in order, and the streams flushed.
            os._exit(exit_codes.INTERRUPTED)
        raise
    finally:
        gc.freeze()


if __name__ == "__main__":
    run()
