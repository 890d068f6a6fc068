"""Run generator functions as Ray tasks, on this machine or on a cluster. Ray loads on first use."""

from .pool import Event, Failed, Finished, Lap, Message, Pool, Task, Tick, Waiting
from .ray_pool import RayPool

__all__ = ["Event", "Failed", "Finished", "Lap", "Message", "Pool", "RayPool", "Task", "Tick", "Waiting"]
