"""The counts of a long run so far, on disk."""

import hashlib
import itertools
import json
import logging
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from ..base.atomic import PathLike
from ..base.errors import InputError
from ..files.versioned import Json, read_json, stamp, write_json

_log = logging.getLogger(__name__)

_SAVE_SECONDS = 1.0
_LONGEST_SETTING = 100


def _shortened(value: Any) -> Any:
    text = json.dumps(value, sort_keys=True)
    if len(text) <= _LONGEST_SETTING:
        return json.loads(text)
    return f"sha256:{hashlib.sha256(text.encode()).hexdigest()}"


class Checkpoint:
    """Keeps a run's counts in the file `path`, so that a stopped run can go on.

    Use it in a `with` block. It is saved each second, and however the block ends. `settings` is
    everything that the counts depend on, as JSON. With `resume`, a file of other settings raises
    `InputError`. Without, an unfinished one is kept under another name.
    """

    def __init__(
        self, path: PathLike, settings: Mapping[str, Any], *, resume: bool = False
    ) -> None:
        self.path = Path(path)
        self._settings = {name: _shortened(value) for name, value in settings.items()}
        self._states: Json = {}
        self._newer: dict[str, Callable[[], Json]] = {}
        self._saved_at = time.monotonic()
        self._replaces_another = self.path.exists() and not resume
        if resume and self.path.exists():
            self._states = self._load()
        elif resume:
            _log.warning("There is no %s, so the run starts from the beginning", self.path)

    @staticmethod
    def holds(path: PathLike, settings: Mapping[str, Any]) -> bool:
        """Whether the file `path` is a checkpoint of these `settings`."""
        shortened = {name: _shortened(value) for name, value in settings.items()}
        return Path(path).exists() and read_json(path, "checkpoint")["settings"] == shortened

    def _load(self) -> Json:
        stored = read_json(self.path, "checkpoint")
        for name in self._settings | stored["settings"]:
            old, new = stored["settings"].get(name), self._settings.get(name)
            if old != new:
                detail = "differs" if "sha256:" in f"{old}{new}" else f"is {old}, not {new}"
                raise InputError(
                    f"{self.path} is of another configuration: its {name.replace('_', ' ')} "
                    f"{detail}; repeat that run's options, or choose another --out"
                )
        return stored["states"]

    def state(self, name: str) -> Json | None:
        return self._newer[name]() if name in self._newer else self._states.get(name)

    def record(self, name: str, state: Callable[[], Json]) -> None:
        """`state` is called only for a save, and what it describes must not change meanwhile."""
        self._newer[name] = state
        if time.monotonic() >= self._saved_at + _SAVE_SECONDS:
            self._save(is_finished=False)

    def _save(self, *, is_finished: bool) -> None:
        if self._replaces_another:
            self._keep_the_other()
        self._states |= {name: state() for name, state in self._newer.items()}
        self._newer.clear()
        content = {"finished": is_finished, "settings": self._settings, "states": self._states}
        write_json(self.path, stamp("checkpoint") | content)
        self._saved_at = time.monotonic()

    def _keep_the_other(self) -> None:
        self._replaces_another = False
        with suppress(InputError):
            if read_json(self.path, "checkpoint")["finished"]:
                return
        names = (self.path.with_suffix(f".{number}.json") for number in itertools.count(1))
        kept = self.path.rename(next(name for name in names if not name.exists()))
        _log.warning("An earlier run did not finish; its checkpoint is kept as %s", kept)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: Any, *_: object) -> None:
        if kind is None:
            self._save(is_finished=True)
        elif self._newer:
            # The error that ended the run is the one to report.
            with suppress(InputError):
                self._save(is_finished=False)
