"""The process of the command: `entrisk`, or `python -m entrisk`."""

import gc
import os


def run() -> None:
    """Set what only the owner of a process may set, and run the command."""
    # Once NumPy is imported, OpenBLAS keeps every other core spinning for 2 ** 28 cycles.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "16")
    # Imports and long tables of results make many objects and little garbage.
    gc.set_threshold(250_000)
    from entrisk._cli import main

    try:
        main()
    finally:
        gc.freeze()  # Spares the collections at exit.


if __name__ == "__main__":
    run()
