"""The program of a local worker that calls terms."""

from cutplane.interfaces.workers.child import Receive, Send, serve
from cutplane.interfaces.workers.share import answer


def _call_terms(receive: Receive, send: Send) -> None:
    while True:
        send(answer(*receive()))


if __name__ == "__main__":
    serve(_call_terms)
