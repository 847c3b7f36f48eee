"""Doing a study's tasks, here or on a Dask cluster, and writing its files."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from entrisk._base.errors import InputError
from entrisk._base.optional import require
from entrisk._base.runtime import working_alone
from entrisk._files.output import csv_bytes, whole_file
from entrisk._studies.design import Design, Tables, Task
from entrisk._studies.journal import Journal

_CONNECT_SECONDS = 10.0

_Finished = Generator[tuple[Task, Any], None, None]


def run(
    design: Design,
    journal: Journal,
    scheduler: str | None = None,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> Tables:
    """Do what the journal lacks. `on_progress` is called first, and then after each task."""
    tasks = design.tasks()
    pending = [task for task in tasks if task.key not in journal.results]
    done = len(tasks) - len(pending)
    on_progress(done, len(tasks))
    with closing(_here(pending) if scheduler is None else _on_cluster(pending, scheduler)) as work:
        for task, result in work:
            journal.add(task.key, result)
            done += 1
            on_progress(done, len(tasks))
    return design.tables({task: journal.results[task.key] for task in tasks})


def write(design: Design, tables: Tables, folder: Path, stem: str) -> list[Path]:
    """Save the tables and their figures, each whole or not at all."""
    paths = []
    for suffix, rows in tables.items():
        paths.append(folder / f"{stem}{suffix}.csv")
        cells = ([None if cell != cell else cell for cell in row.values()] for row in rows)
        with whole_file(paths[-1]) as file:
            file.write(csv_bytes([list(rows[0]), *cells]))
    for suffix, figure in design.draw(tables).items():
        paths.append(folder / f"{stem}{suffix}.png")
        with whole_file(paths[-1]) as file:
            figure.savefig(file, format="png")
    return paths


def _here(tasks: Sequence[Task]) -> _Finished:
    for task in tasks:
        yield task, task.function(*task.arguments)


def _on_cluster(tasks: Sequence[Task], address: str) -> _Finished:
    distributed = require("distributed", "dask", "--scheduler")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {address} ({error}). Check the address, which "
            "looks like tcp://HOST:8786, or leave out --scheduler to run here."
        ) from error
    with client:
        # In order, so that a worker seldom has to change its test set.
        futures = {
            client.submit(_alone, task, key=f"entrisk-{task.key}", priority=-i): task
            for i, task in enumerate(tasks)
        }
        try:
            for future in distributed.as_completed(futures, loop=client.loop):
                yield futures[future], future.result()
        except (distributed.KilledWorker, distributed.CancelledError) as error:
            raise OSError(
                f"the cluster lost a task ({error}). Finished work is kept: run again to resume."
            ) from error


def _alone(task: Task) -> Any:
    with working_alone():
        return task.function(*task.arguments)
