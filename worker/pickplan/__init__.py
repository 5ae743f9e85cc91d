"""Order batching and picker routing. `plan` and `__version__` are the public surface; all else is internal."""

import json
import os
from datetime import datetime
from pathlib import Path
from typing import Any

__all__ = ["__version__", "plan"]

__version__: str


def plan(
    request: dict[str, Any] | str | bytes, *, layouts_dir: str | os.PathLike[str] | None = None, **solver_fields: Any
) -> dict[str, Any]:
    """Plans one wave in this process. `request` is the message, as a dict or as JSON; keywords override its `solver`.

    Bad input gives a plan with the status "rejected". The first call on a machine compiles the kernels it needs.
    """
    from pickplan.planner import PlanOptions, plan_message  # Importing the package must not import numba.

    text = request if isinstance(request, str | bytes) else json.dumps(request, default=_as_json)
    body = text if isinstance(text, bytes) else text.encode(errors="surrogatepass")
    options = PlanOptions(layouts_dir=Path(layouts_dir) if layouts_dir else None, solver_overrides=solver_fields)
    return json.loads(plan_message(body, options).to_json())


def _as_json(value: Any) -> Any:
    if isinstance(value, datetime):
        return value.isoformat()
    if hasattr(value, "tolist"):  # numpy's numbers and arrays
        return value.tolist()
    raise TypeError(f"a request holds only what JSON can, not {type(value).__name__}")


def __getattr__(name: str) -> str:
    if name != "__version__":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from importlib.metadata import version

    return version(__name__)
