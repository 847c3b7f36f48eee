"""Finished tasks, kept on disk so that a stopped run resumes."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from entrisk._files.output import check_output


class Journal:
    """A file that only grows, by one line of JSON for each task."""

    def __init__(self, path: Path) -> None:
        self._path = Path(check_output(path))
        self.results: dict[str, Any] = {}
        for line in self._path.read_bytes().splitlines() if self._path.exists() else ():
            # A record cut short lacks its closing brace. Its task is simply done again.
            with suppress(ValueError, KeyError, TypeError):
                entry = json.loads(line)
                self.results[entry["task"]] = entry["result"]

    def add(self, key: str, result: Any) -> None:
        """Record a result, and keep it in the form that a resumed run would read."""
        line = json.dumps({"task": key, "result": result})
        with self._path.open("ab") as file:
            # The break comes first, to end whatever a stop has left unfinished.
            file.write(b"\n" + line.encode())
        self.results[key] = json.loads(line)["result"]
