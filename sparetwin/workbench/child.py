"""A child process. It does one task after another, and ends at once when its input closes."""

import _thread
import os
import pickle
import queue
import signal
import sys
import threading
import time
import traceback
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any, BinaryIO

from sparetwin.scenarios.paths import ONLY_INSIDE
from sparetwin.twin.errors import InputError
from sparetwin.workbench.wording import in_the_words_of_forms

PROGRESS, ANSWER, BAD_INPUT, FAULT = range(4)
LENGTH_BYTES = 8
SECONDS_TO_END = 2.0


def framed(message: Any) -> bytes:
    data = pickle.dumps(message)
    return len(data).to_bytes(LENGTH_BYTES) + data


def kill_group(leader: int) -> None:
    """A child, with any workers of its own."""
    with suppress(OSError):
        if sys.platform == "win32":
            os.kill(leader, signal.SIGTERM)
        else:
            os.killpg(leader, signal.SIGKILL)


def main() -> None:
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that nothing else is written among the answers
    signal.signal(signal.SIGINT, signal.default_int_handler)
    tasks = queue.SimpleQueue[bytes]()
    threading.Thread(target=_listen, args=(incoming, tasks), daemon=True).start()
    ONLY_INSIDE.set(Path.cwd().resolve())
    import_module("sparetwin.workbench.tasks")  # now, while the user is still reading
    with in_the_words_of_forms():
        while task := tasks.get():
            _answer(task, outgoing)


def _listen(incoming: BinaryIO, tasks: queue.SimpleQueue[bytes]) -> None:
    while length := int.from_bytes(incoming.read(LENGTH_BYTES)):
        tasks.put(incoming.read(length))
    _thread.interrupt_main()  # as Ctrl-C does, after which a command stops its workers
    tasks.put(b"")
    time.sleep(SECONDS_TO_END)
    kill_group(os.getpid())


def _answer(task: bytes, outgoing: BinaryIO) -> None:
    from sparetwin.analysis.runtime.progress import reporting

    def send(kind: int, content: Any) -> None:
        outgoing.write(framed((kind, content)))
        outgoing.flush()

    try:
        work, arguments = pickle.loads(task)
        with reporting(lambda share, label: send(PROGRESS, (share, label))):
            answer = work(*arguments)
        send(ANSWER, answer)
    except InputError as error:
        send(BAD_INPUT, str(error))
    except BrokenPipeError:
        raise
    except Exception:
        send(FAULT, traceback.format_exc())


if __name__ == "__main__":
    with suppress(KeyboardInterrupt, BrokenPipeError):
        main()
