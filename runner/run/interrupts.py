"""What a signal handler raises, as for Ctrl-C or a timeout, reaches the caller, whoever catches it first."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from functools import cache, partial
from types import FrameType
from typing import Any, TypeVar

Result = TypeVar("Result")

TIMERS = {"SIGALRM": "ITIMER_REAL", "SIGVTALRM": "ITIMER_VIRTUAL", "SIGPROF": "ITIMER_PROF"}
NAMES = "SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGUSR1", "SIGUSR2", "SIGXCPU", "SIGBREAK", *TIMERS
SIGNALS = {name: getattr(signal, name) for name in NAMES if hasattr(signal, name)}
INSISTENT = 3  # interrupts after which a loop that catches everything is broken out of

caught: list[BaseException] = []  # during the present call of `watched`
_watching = False


def watched(work: Callable[[], Result]) -> Result:
    """Call `work`. If it is interrupted, raise that interrupt in place of whatever it returns or raises."""
    global _watching
    if _watching or not on_main_thread():
        return work()
    relays: dict[int, partial[None]] = {}
    hook, tracer = sys.unraisablehook, sys.gettrace()
    try:
        _watching = True
        sys.unraisablehook = lambda lost: None if lost.exc_value in caught else hook(lost)
        for name, number in SIGNALS.items():
            if callable(handler := signal.getsignal(number)):
                relays[number] = partial(_relay, handler, _is_idle_timer(name))
                signal.signal(number, relays[number])
        return work()
    finally:
        # Python handles signals only at calls and loops, so none can come between these two lines.
        _watching, sys.unraisablehook = False, hook
        interrupts, caught[:] = caught[:], ()
        try:
            _restore(relays, tracer)
        except BaseException:  # another signal
            _restore(relays, tracer)
            raise
        if interrupts:
            raise interrupts[0]


def interrupt(error: BaseException, frame: FrameType | None) -> None:
    """Raise `error` from a signal handler that was given `frame`, and remember it."""
    if not _watching:
        raise error
    caught.append(error)
    insistent = len(caught) >= INSISTENT
    # Breaking into these leaves half a kernel or half a package behind, so the interrupt waits for the
    # next evaluation. Only a person may insist on breaking into the compiler.
    compiling, importing = _is_inside(frame, "numba.", "llvmlite."), _is_inside(frame, "importlib.")
    if (importing and not insistent) or (compiling and not (insistent and type(error) is KeyboardInterrupt)):
        _raise_between_passes()
        return
    if insistent:
        break_out_of_handlers(error)
    raise error


def raise_caught() -> None:
    if caught and on_main_thread():
        raise caught[0]


def on_main_thread() -> bool:
    """Python runs signal handlers on no other."""
    return threading.current_thread() is threading.main_thread()


def break_out_of_handlers(error: BaseException) -> None:
    """End a user's `while True: try: ... except BaseException: ...` by raising again inside its handler."""

    def raise_again(frame: FrameType, event: str, _: Any) -> Any:
        if event == "line":
            raise error
        return raise_again

    for frame in _watched_frames(sys._getframe()):
        if _module(frame) == "runner.run.loop":
            break
        if not _module(frame).startswith("runner."):
            frame.f_trace = raise_again
    sys.settrace(lambda *_: None)


def _relay(handler: Callable[..., Any], idle_timer: bool, number: int, frame: FrameType | None) -> None:
    try:
        handler(number, frame)
    except BaseException as error:
        # A function that sets an alarm itself, to limit a simulation, is free to catch what that raises.
        if error in caught or (idle_timer and not isinstance(error, KeyboardInterrupt | SystemExit)):
            raise
        interrupt(error, frame)


def _restore(relays: dict[int, partial[None]], tracer: Any) -> None:
    for number, relay in relays.items():
        handler = relay.args[0]
        if signal.getsignal(number) is relay:  # else the user's code has set another since
            signal.signal(number, handler)
    if getattr(sys.gettrace(), "__module__", __name__) == __name__:
        sys.settrace(tracer)


def _is_idle_timer(name: str) -> bool:
    return name in TIMERS and not signal.getitimer(getattr(signal, TIMERS[name]))[0]


def _is_inside(innermost: FrameType | None, *packages: str) -> bool:
    return any(_module(frame).startswith(packages) for frame in _watched_frames(innermost))


def _watched_frames(frame: FrameType | None) -> Iterator[FrameType]:
    while frame is not None and frame.f_code is not watched.__code__:
        yield frame
        frame = frame.f_back


def _raise_between_passes() -> None:
    """So that a held interrupt need not wait for the end of a long compilation."""
    event = sys.modules.get("numba.core.event")
    if hasattr(event, "trigger_event"):  # numba's import may be what was interrupted
        _listen(event)


@cache
def _listen(event: Any) -> None:
    class BetweenPasses(event.Listener):
        def on_start(self, _: Any) -> None:
            raise_caught()

        def on_end(self, _: Any) -> None:
            pass

    event.register("numba:run_pass", BetweenPasses())


def _module(frame: FrameType) -> str:
    return frame.f_globals.get("__name__") or ""
