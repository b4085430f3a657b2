"""The program of a worker that does a study's jobs."""

import faulthandler
import functools
import shutil
import sys
import traceback
from pathlib import Path

from cutplane.interfaces.workers.child import Receive, Send, serve
from cutplane.study.running.measuring import Runner

_LAST_RESORT_SECONDS = 10


def _do_jobs(scratch: Path, receive: Receive, send: Send) -> None:
    """Each answer is None, for a stage that is done, or else the job's record."""
    runner = Runner(scratch)
    send(None)
    while True:
        job, source = receive()
        # The parent kills a run that hangs. This needs neither the parent nor the interpreter's lock.
        patience = min(2 * (job.time_limit + job.grace) + _LAST_RESORT_SECONDS, 1e6)
        faulthandler.dump_traceback_later(patience, exit=True)
        try:
            runner.prepare(job, source)
            send(None)
            record = runner.measure(job)
        except BaseException as error:
            record = {"failure": f"{type(error).__name__}: {error}", "traceback": traceback.format_exc()}
        faulthandler.cancel_dump_traceback_later()
        send(record)


if __name__ == "__main__":
    scratch = Path(sys.argv[1])
    serve(functools.partial(_do_jobs, scratch), tidy_up=lambda: shutil.rmtree(scratch, ignore_errors=True))
