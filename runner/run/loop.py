"""The loop that drives every algorithm, in slices between which a run can be saved."""

import math
import os
import time
import weakref
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial
from typing import Any

import numpy as np

from ..algorithms.parts.algorithm import Algorithm
from ..algorithms.parts.observed import Observed
from ..benchmarks import Problem
from ..compiler.watch import working_cpu_seconds, working_seconds
from ..streams import GlobalStreams, Held
from . import checkpoint, core, interrupts
from .children import pools_supervised
from .evaluator import Evaluator, RunOver
from .flight import Flight
from .journal import BASE_SECONDS, SLOW_SECONDS, Journal
from .machine import Machine, this_machine
from .ownership import has_own_step, is_built_in
from .sampling import Sampler
from .snapshots import Snapshots
from .spec import Stop

SLICE_SECONDS = 0.03
PATIENCE = 10_000  # generations


class Run:
    """One algorithm on one problem. How it is sliced, saved and restored never changes its result."""

    def __init__(
        self, algorithm: Algorithm, problem: Problem, stop: Stop, seed: int, held: Held | None = None
    ) -> None:
        self.algorithm, self.stop, self._problem = algorithm, stop, problem
        self.rng = np.random.Generator(np.random.PCG64(seed))
        problem.seed_noise(seed)
        self.evaluator = Evaluator(problem, stop)
        built_in = problem.address and is_built_in(type(algorithm))
        self._streams = None if built_in else GlobalStreams(seed, held)
        self.state: Any = None
        self.started = False
        self.stop_reason = ""
        self.seconds = self.cpu_seconds = 0.0
        self._began_on: Machine | None = None
        self._flight: Flight | None = None
        self._sampler = Sampler()
        self._snapshots: Snapshots | None = None
        if built_in and isinstance(algorithm, Observed):  # a user's code may replace the state in a step
            self._snapshots = Snapshots(algorithm, self.evaluator)
        self._idle = 0
        self._slice = 1
        self._generation_began = 0, 0, 0.0
        self._turned_slow = False
        self._own_step = has_own_step(type(algorithm))
        self._is_compiled_whole = getattr(algorithm, "is_compiled_whole", False)
        self._counters = self.evaluator.compiled
        if stop.unit == "evaluations" and getattr(algorithm, "bounds", None) == "skip":
            # A swarm can stay outside the box for ever, at no cost.
            moves = 10 * stop.budget // getattr(algorithm, "population", 1)
            self._counters["generation_limit"] = max(PATIENCE, moves)

    def pause_between_evaluations(self, may_be_slow: bool = True) -> None:
        """For a function in Python, while it is slow. A run that is left unfinished must then be closed."""
        assert self._streams
        self.evaluator.journal = Journal(self._problem.noise_state, self._streams, may_be_slow)

    @property
    def is_slow(self) -> bool:
        return bool(self.evaluator.journal and self.evaluator.journal.is_open)

    @property
    def was_quick(self) -> bool:
        """Whether a run like this one would gain nothing from a journal."""
        journal = self.evaluator.journal
        return self.seconds < BASE_SECONDS and not (journal and journal.saw_slow_calls)

    @property
    def evaluations(self) -> int:
        return self.evaluator.evaluations + self.evaluator.in_batch

    @property
    def share(self) -> float:
        """How much of the budget is spent. The same as `spent` gives in compiled code."""
        counter = "generation" if self.stop.unit == "generations" else self.stop.unit
        spent = self.evaluations if counter == "evaluations" else int(self._counters[counter])
        return min(1.0, spent / self.stop.budget)

    @property
    def machine(self) -> Machine:
        return self._began_on.then(this_machine()) if self._began_on else this_machine()

    def advance(self, seconds: float = SLICE_SECONDS) -> bool:
        """Run for about `seconds`, but at least one step or pause, and return whether the run is over."""
        deadline, journal = time.perf_counter() + seconds, self.evaluator.journal
        if journal:
            journal.trust()
        with self._for_users_code(), self._timed(), self._ending():
            while not self.stop_reason and self._take_turn(deadline):
                self.stop_reason = self._reason()
                self._sample()
                is_due = time.perf_counter() >= deadline and not (journal and journal.is_answering)
                if is_due or interrupts.caught or self._wants_a_base():
                    break
        self.evaluator.raise_pending()
        self.stop_reason = self._reason()
        if self.stop_reason:
            self.close()
        elif journal and self._wants_a_base():
            self._turned_slow = False
            with suppress(TypeError):  # a state that cannot be saved is replayed from the start
                journal.begin(self._packed())
        if self.stop_reason and not self.evaluator.evaluations:
            raise RuntimeError(
                f"with a budget of {self.stop.budget:,}, the algorithm ended without evaluating any point; "
                "it must call objective(points) until the evaluator ends the run"
            )
        return bool(self.stop_reason)

    def finish(self) -> dict[str, Any]:
        with closing(self):
            while not self.advance():
                pass
        return self.outcome()

    def close(self) -> None:
        """End a paused call, and a function's own process."""
        if self._flight:
            with self._for_users_code():
                self._flight.close()
            self._flight = None
        if hasattr(self._problem, "close"):
            with self._timed():
                self._problem.close()

    @property
    def can_save(self) -> bool:
        """Not while its state lies in the variables of a paused function, unless a journal holds it."""
        return self._flight is None or self.is_slow

    def _take_turn(self, deadline: float) -> bool:
        """Start, take a step, or go on with a paused one. Return whether that has ended."""
        if self._flight is None:
            turn = self._begin_turn()
            if not (self.is_slow or self._is_compiled_whole):
                return self._end_turn(turn())
            self._flight = Flight(turn, self.evaluator.raise_if_over)
            self._landing = weakref.finalize(self, self._flight.close)
            self._landing.atexit = False
        if not self._flight.resume(deadline):
            return False
        self._landing.detach()
        state, self._flight = self._flight.result, None
        return self._end_turn(state)

    def _begin_turn(self) -> Callable[[], Any]:
        if not self.started:
            return partial(self.algorithm.start, self.evaluator, self.rng)
        counters, generation = self._counters, int(self._counters["generation"])
        self._generation_began = generation, self.evaluator.evaluations, time.perf_counter()
        counters["generation"], counters["opened"] = generation + 1, 1
        counters["pause_generation"] = generation + self._slice
        self.evaluator.one_generation_a_call = self._own_step
        return partial(self.algorithm.step, self.state, self.evaluator, self.rng)

    def _end_turn(self, state: Any) -> bool:
        if state is not None:
            self.state = state
        if not self.started:
            self.started = True
            self._watch_state()
            return True
        counters, (generation, evaluations, began) = self._counters, self._generation_began
        seconds, spent = max(time.perf_counter() - began, 1e-6), self.evaluator.evaluations - evaluations
        if not self._own_step:
            rate = (int(counters["generation"]) - generation) / seconds
            self._slice = max(1, min(int(rate * SLICE_SECONDS), 16 * self._slice))
        if counters["opened"]:  # only a step written in Python can go on without spending
            self._idle = self._idle + 1 if not spent else 0
        self._turned_slow = seconds > max(BASE_SECONDS, spent * SLOW_SECONDS)
        return True

    def _wants_a_base(self) -> bool:
        journal = self.evaluator.journal
        return bool(journal and not self._flight and (journal.wants_a_base or self._turned_slow))

    def _reason(self) -> str:
        counters = self._counters
        if counters["stopped"]:
            return "target" if counters["stopped"] == core.TARGET else "budget"
        if self._flight:
            return ""
        if counters["generation"] >= counters["generation_limit"]:
            return "budget" if self.stop.unit == "generations" else "generation_limit"
        if counters["published"] > counters["published_limit"]:
            return "budget"
        if counters["gave_up"]:
            return "finished"
        return "stalled" if self._idle >= PATIENCE else ""

    def _watch_state(self) -> None:
        if self._snapshots:
            self._snapshots.watch(self.state)

    def _sample(self) -> None:
        if self._snapshots:
            self._snapshots.hand_to(self._sampler)
        if self._sampler.is_due(share := self.share, is_over=bool(self.stop_reason)):
            self._sampler.add(self.algorithm.diagnostics(self.state), self.evaluator.evaluations, share)
            self._counters["pause_share"] = self._sampler.next_share

    @contextmanager
    def _for_users_code(self) -> Iterator[None]:
        if self._streams is None:
            yield
        else:
            with self._streams.installed(), pools_supervised():
                yield

    @contextmanager
    def _ending(self) -> Iterator[None]:
        """Catch the evaluator's `RunOver`, also when a library has put an error of its own in its place."""
        try:
            yield
        except (RunOver, Exception, BaseExceptionGroup):
            if not self.evaluator.refusals:
                raise

    @contextmanager
    def _timed(self) -> Iterator[None]:
        began, cpu_began = working_seconds(), self._cpu_clock()
        yield
        self.cpu_seconds += self._cpu_clock() - cpu_began
        self.seconds += working_seconds() - began

    def _cpu_clock(self) -> float:
        """With the programs that a user's code has started and waited for."""
        return working_cpu_seconds() + (sum(os.times()[2:4]) if self._streams else 0)

    def save(self) -> bytes:
        return self._from_journal(only_trusted=False) or self._packed()

    def save_before_last_slice(self) -> bytes | None:
        """For when a stop may have spoilt the latest values. Only a journal can leave them out."""
        return self._from_journal(only_trusted=True)

    def _from_journal(self, only_trusted: bool) -> bytes | None:
        contents = self.evaluator.journal and self.evaluator.journal.contents(only_trusted)
        if not contents:
            return None
        base, notes = contents
        times = [self.seconds, self.cpu_seconds, list(self.machine)]
        return checkpoint.pack({"base": np.frombuffer(base or b"", np.uint8), "notes": notes, "times": times})

    def _packed(self) -> bytes:
        return checkpoint.pack(
            {
                "state": self.state,
                "evaluator": self.evaluator.save(),
                "rng": self.rng.bit_generator.state,
                "streams": self._streams and self._streams.states,
                "held": self._streams and self._streams.held_states,
                "loop": [self.seconds, self._sampler.passed, self._sampler.series, self._idle],
                "cpu_seconds": self.cpu_seconds,
                "machine": list(self.machine),
            }
        )

    def restore(self, data: bytes) -> None:
        saved = checkpoint.unpack(data, self.algorithm.start.__globals__)
        if "notes" in saved:
            if base := saved["base"].tobytes():
                self.restore(base)
            self.evaluator.journal.begin(base or None, saved["notes"])  # type: ignore[union-attr]
            self.seconds, self.cpu_seconds, machine = saved["times"]
            self._began_on = Machine(*machine)
            return
        if journal := self.evaluator.journal:
            journal.begin(data)
        self.state, self.started = saved["state"], True
        self._watch_state()
        self.evaluator.restore(saved["evaluator"])
        self.rng.bit_generator.state = saved["rng"]
        if self._streams:
            self._streams.states = saved["streams"]
            self._streams.held_states = saved.get("held") or self._streams.held_states
        self.seconds, self._sampler.passed, self._sampler.series, self._idle = saved["loop"]
        self.cpu_seconds = saved.get("cpu_seconds", math.nan)  # format 1 has neither
        self._began_on = Machine(*saved["machine"]) if "machine" in saved else None
        self._counters["pause_share"] = self._sampler.next_share

    def outcome(self) -> dict[str, Any]:
        """The columns of the run's row that do not name it."""
        return self.evaluator.outcome() | {
            "budget": self.stop.budget,
            "budget_unit": self.stop.unit,
            "published_evaluations": int(self._counters["published"])
            if self.stop.unit == "published"
            else None,
            "stop_reason": self.stop_reason,
            "diagnostics": [
                {"name": name, "evaluations": counts, "values": values}
                for name, (counts, values) in (self.evaluator.records | self._sampler.series).items()
            ],
            "seconds": self.seconds,
            "cpu_seconds": None if math.isnan(self.cpu_seconds) else self.cpu_seconds,
        }
