"""Progress bars that appear only on a terminal or in a notebook, and only when work is long."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout
from contextvars import ContextVar
from functools import partial
from typing import Any, TextIO, cast

_PATIENCE_SECONDS = 1.5


class _Display:
    """The bars of all work under way. A thread shows them, so a single long step is seen too."""

    def __init__(self) -> None:
        from rich import progress as columns
        from rich.console import Console
        from rich.live import Live

        console = Console(stderr=True)
        self.bars = columns.Progress(
            columns.TextColumn("{task.description}", markup=False),
            columns.BarColumn(),
            columns.TaskProgressColumn(),
            columns.TimeElapsedColumn(),
            console=console,
        )
        self._new_live = partial(
            Live,
            self.bars,
            console=console,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._live: Live | None = None
        self._lock, self._closed = threading.Lock(), threading.Event()
        self.hide()
        if console.is_interactive or console.is_jupyter:
            threading.Thread(target=self._watch, daemon=True).start()

    def hide(self) -> None:
        """Erase the bars, until the work has been silent for a while again."""
        with self._lock:
            self._due = time.monotonic() + _PATIENCE_SECONDS
            if self._live:
                self._live.stop()
            self._live = None

    def close(self) -> None:
        self._closed.set()
        self.hide()

    def _watch(self) -> None:
        while not self._closed.wait(_PATIENCE_SECONDS / 10):
            with self._lock:
                if not (self._live or self._closed.is_set()) and time.monotonic() > self._due:
                    self._live = self._new_live()
                    self._live.start(refresh=True)


_DISPLAY: ContextVar[_Display | None] = ContextVar("display", default=None)


def _is_watched() -> bool:
    """Tell whether a person may see the error stream."""
    try:
        return "ipykernel" in sys.modules or sys.stderr.isatty()
    except (AttributeError, ValueError):  # there is no stream, or it is closed
        return False


@contextmanager
def progress(label: str, total: float | None = None) -> Iterator[Callable[[float], None]]:
    """Yield a function to call with the amount done so far. With no total, show the time alone.

    Work within other work gets a further bar. This can also decorate a function.
    """
    display = _DISPLAY.get()
    if display is None and not _is_watched():
        yield lambda done: None
        return
    with ExitStack() as stack:
        if display is None:
            display = _Display()
            stack.callback(display.close)
            stack.callback(_DISPLAY.reset, _DISPLAY.set(display))
        bars = display.bars
        task = bars.add_task(label, total=total)
        stack.callback(bars.remove_task, task)
        yield lambda done: bars.update(task, completed=done)


class _Output:
    """A stream that erases the bars before it writes."""

    def __init__(self, stream: TextIO, display: _Display) -> None:
        self._stream, self._display = stream, display

    def write(self, text: str) -> int:
        self._display.hide()
        return self._stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def printing_with_progress(label: str) -> Iterator[None]:
    """Show the progress of work that also prints, as a command does."""
    with progress(label), ExitStack() as stack:
        if display := _DISPLAY.get():
            stack.enter_context(redirect_stdout(cast(TextIO, _Output(sys.stdout, display))))
        yield
