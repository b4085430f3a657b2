"""The program of a local worker. It reads requests from standard input, and answers on standard output."""

import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from typing import IO, Any

from cutplane.interfaces.workers.share import answer


def serve() -> None:
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # What a term prints must not mix with the answers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    waiting: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, waiting), daemon=True).start()
    try:
        while True:
            pickle.dump(answer(*waiting.get()), answers)
            answers.flush()
    except BaseException:
        traceback.print_exc()
        os._exit(1)


def _listen(requests: IO[bytes], waiting: "queue.SimpleQueue[Any]") -> None:
    """Leave as soon as the parent has gone, even in the middle of a term, and take the terms' processes along."""
    try:
        while True:
            waiting.put(pickle.load(requests))
    finally:
        if sys.platform != "win32" and os.getpgrp() == os.getpid():
            os.killpg(os.getpid(), signal.SIGKILL)
        os._exit(0)


if __name__ == "__main__":
    serve()
