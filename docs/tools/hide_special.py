"""Leave special members, such as `__slots__` and `__str__`, out of the reference."""

from typing import Any

import griffe


class HideSpecial(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.is_special and obj.name not in ("__init__", "__call__"):
            obj.public = False
