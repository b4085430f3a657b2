"""Finding out that a Dask cluster cannot do the work, before it is given any."""

import math
import pkgutil
import time
from collections.abc import Callable, Mapping
from typing import Any

from cutplane.study.errors import StudyError

_ANSWER_SECONDS = 120
"""A worker has to import cutplane to answer, perhaps from a slow shared disk."""
_RECHECK_SECONDS = 1.0
_SAME_VERSIONS = "Dask needs the same versions on every machine"


class Preflight:
    """Checks the scheduler, and each worker once as it appears. `needs` is an import path that workers must have."""

    def __init__(self, client: Any, address: str, needs: str) -> None:
        self._client, self._address, self._needs = client, address, needs
        self._checked_at = -math.inf
        self.fit: list[str] = []
        """The addresses of the workers at the latest check."""

    def check(self, *, at_once: bool = False) -> bool:
        """Whether there are workers. Raises if one is unfit. Unless `at_once`, it asks at most once a second."""
        if self._client.status != "running":
            raise self.lost()
        if at_once or time.monotonic() - self._checked_at > _RECHECK_SECONDS:
            try:
                workers = list(self._ask(self._client.scheduler.ncores))
                if not self.fit or not set(workers) <= set(self.fit):
                    self._check_versions()
                    self._check_imports([worker for worker in workers if worker not in self.fit])
            except TimeoutError:
                raise StudyError(f"the Dask cluster at {self._address} does not answer; {_SAME_VERSIONS}") from None
            except OSError:
                raise self.lost() from None
            self.fit, self._checked_at = workers, time.monotonic()
        return bool(self.fit)

    def lost(self) -> StudyError:
        return StudyError(f"lost the Dask scheduler at {self._address}; run the study again to do the rest")

    def _ask(self, request: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
        return self._client.sync(request, *arguments, callback_timeout=_ANSWER_SECONDS, **keywords)

    def _check_versions(self) -> None:
        found = self._ask(self._client.get_versions)
        ours = _versions(found["client"])
        machines = {f"worker {worker}": versions for worker, versions in found["workers"].items()}
        for machine, versions in ({f"scheduler {self._address}": found["scheduler"]} | machines).items():
            for name, version in _versions(versions).items():
                if version != ours[name]:
                    raise StudyError(
                        f"the Dask {machine} has {name} {version}, and this machine has {ours[name]}; {_SAME_VERSIONS}"
                    )

    def _check_imports(self, workers: list[str]) -> None:
        if not workers:
            return
        needs = self._needs
        answers = self._ask(
            self._client.run, lambda: bool(pkgutil.resolve_name(needs)), workers=workers, on_error="return"
        )
        for worker, answer in answers.items():
            if isinstance(answer, Exception) and not isinstance(answer, OSError):  # An OSError: the worker has left.
                raise StudyError(
                    f"the Dask worker {worker} cannot import this version of cutplane ({type(answer).__name__}: "
                    f"{answer}); install it there with the extra `cluster`, or stop that worker"
                )


def _versions(report: Mapping[str, Any]) -> dict[str, str]:
    """Those that must agree. Pickled functions travel only within one minor version of Python."""
    packages = report["packages"]
    python = ".".join(packages["python"].split(".")[:2])
    return {"distributed": packages["distributed"], "dask": packages["dask"], "Python": python}
