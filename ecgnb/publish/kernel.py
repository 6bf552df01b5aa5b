"""Execute a notebook in a kernel of this Python, and stop it without fuss when interrupted."""

import contextlib
import logging
import signal
import subprocess
import tempfile
import threading
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

import nbformat
import papermill
import psutil
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager


def executed(
    notebook: Any,
    parameters: Mapping[str, Any],
    folder: Path,
    environment: Mapping[str, str],
    progress: str | None,
) -> Any:
    """The notebook with its outputs. `progress` labels a progress bar."""
    kernels: list[int] = []

    class ThisPython(AsyncKernelManager):
        """Ignores whatever kernels the user has installed."""

        def __init__(self, **options: Any) -> None:
            super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **options)

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            # What a cell writes lands in the notebook. The rest is the kernel's own chatter.
            await super().start_kernel(**options, env=dict(environment), stderr=subprocess.DEVNULL)
            kernels.append(self.provisioner.pid)  # type: ignore[union-attr]

    # In the main thread nbclient would take over Ctrl-C, and race its own clean-up to report it.
    with tempfile.TemporaryDirectory() as scratch, _undisturbed(), ThreadPoolExecutor(1) as pool:
        nbformat.write(notebook, Path(scratch) / "chapter.ipynb")
        running = pool.submit(
            papermill.execute_notebook,
            Path(scratch) / "chapter.ipynb",
            None,
            dict(parameters),
            kernel_name="python3",
            cwd=folder,
            progress_bar={"desc": progress, "leave": False} if progress else False,
            kernel_manager_class=ThisPython,
        )
        try:
            while not wait([running], 0.2).done:  # on Windows an endless wait is deaf to Ctrl-C
                pass
        except KeyboardInterrupt:
            while not wait([running], 0.05).done:
                _kill(kernels)
            raise
        return running.result()


@contextlib.contextmanager
def _undisturbed() -> Iterator[None]:
    """Failures come back as exceptions, so no library need log them. SIGTERM acts as Ctrl-C."""
    in_main = threading.current_thread() is threading.main_thread()
    handler = signal.signal(signal.SIGTERM, signal.default_int_handler) if in_main else None
    level = logging.root.manager.disable
    logging.disable()
    try:
        yield
    finally:
        logging.disable(level)
        if in_main:
            signal.signal(signal.SIGTERM, handler)


def _kill(kernels: list[int]) -> None:
    while kernels:
        with contextlib.suppress(psutil.Error):
            kernel = psutil.Process(kernels.pop())
            for process in [*kernel.children(recursive=True), kernel]:
                process.kill()
