"""The program of a worker process. It reads pickled jobs from standard input, and answers on standard output."""

import faulthandler
import os
import pickle
import queue
import shutil
import signal
import sys
import threading
import traceback
from pathlib import Path
from typing import IO, Any

from cutplane.study.running.measuring import Runner

_LAST_RESORT_SECONDS = 10


def serve(scratch: Path) -> None:
    """Each answer is None, for a stage that is done, or else the job's record."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # What a part prints must not mix with the answers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    jobs: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, jobs, scratch), daemon=True).start()

    def answer(message: object) -> None:
        pickle.dump(message, answers)
        answers.flush()

    runner = Runner(scratch)
    answer(None)
    while True:
        job, source = jobs.get()
        # The parent kills a run that hangs. This needs neither the parent nor the interpreter's lock.
        patience = min(2 * (job.time_limit + job.grace) + _LAST_RESORT_SECONDS, 1e6)
        faulthandler.dump_traceback_later(patience, exit=True)
        try:
            runner.prepare(job, source)
            answer(None)
            record = runner.measure(job)
        except BaseException as error:
            record = {"failure": f"{type(error).__name__}: {error}", "traceback": traceback.format_exc()}
        faulthandler.cancel_dump_traceback_later()
        answer(record)


def _listen(requests: IO[bytes], jobs: "queue.SimpleQueue[Any]", scratch: Path) -> None:
    """Leave as soon as the parent has gone, even in the middle of a run."""
    try:
        while True:
            jobs.put(pickle.load(requests))
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        os._exit(0)


if __name__ == "__main__":
    serve(Path(sys.argv[1]))
