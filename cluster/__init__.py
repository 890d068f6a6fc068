"""Run generator functions as Ray tasks, on a private instance or a cluster. Ray loads on first use."""

from .errors import ClusterError
from .events import Event, Failed, Finished, Message, Task, Tick, Waiting
from .pool import Pool, connect

__all__ = [
    "ClusterError",
    "Event",
    "Failed",
    "Finished",
    "Message",
    "Pool",
    "Task",
    "Tick",
    "Waiting",
    "connect",
]
