"""A progress bar that appears only on a terminal or in a notebook, and only when work is long."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial

_PATIENCE_SECONDS = 1.5


@contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """Yield a function to call with the amount done so far."""
    start = time.monotonic()
    update: Callable[..., None] | None = None

    def report(done: int) -> None:
        nonlocal update
        if update is None and time.monotonic() - start > _PATIENCE_SECONDS:
            from rich.console import Console
            from rich.progress import Progress

            console = Console(stderr=True)
            unseen = not (console.is_terminal or console.is_jupyter)
            bar = stack.enter_context(Progress(console=console, transient=True, disable=unseen))
            update = partial(bar.update, bar.add_task(label, total=total))
        if update is not None:
            update(completed=done)

    with ExitStack() as stack:
        yield report
