"""From data to a fit: the plan and its cost, chains on threads, and running until converged."""

from typing import TYPE_CHECKING

from swag._util.lazy import lazy_names

if TYPE_CHECKING:
    from swag.run._fitting import finish, fit, resume, start
    from swag.run._run import Run, Status

__all__ = ["Run", "Status", "finish", "fit", "resume", "start"]

__getattr__ = lazy_names(
    __name__,
    {
        "Run": "_run",
        "Status": "_run",
        "finish": "_fitting",
        "fit": "_fitting",
        "resume": "_fitting",
        "start": "_fitting",
    },
)
