"""One stopwatch for us and for the peers, and the child process in which a peer can be stopped."""

import multiprocessing
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

REPEATS = 5
PATIENCE = 5.0  # seconds after which no further repeat starts


class Trial(NamedTuple):
    """Stands for `answer(run(*prepare()))`, of which only `run` is timed."""

    run: Callable[..., Any]
    answer: Callable[[Any], Any] = lambda result: result
    prepare: Callable[[], tuple[Any, ...]] = tuple


class Timing(NamedTuple):
    seconds: float
    answer: Any
    cut_off: bool = False  # then `seconds` is a lower bound, and there is no answer
    crashed: bool = False


def best_of(
    trial: Trial, on_start: Callable[[], object] = lambda: None, patience: float = PATIENCE
) -> tuple[float, Any]:
    """The shortest of a few runs, and the result of the last."""
    times: list[float] = []
    while len(times) < REPEATS and sum(times) < patience:
        result = None  # freed before the clock starts
        arguments = trial.prepare()
        on_start()
        start = time.perf_counter()
        result = trial.run(*arguments)
        times.append(time.perf_counter() - start)
    return min(times), result


def time_in_child(set_up: Callable[[], Trial], limit: float) -> Timing:
    """Time `set_up()` in a new process. The setup, and then each run, get `limit` seconds."""
    context = multiprocessing.get_context("spawn")  # a fork would inherit our heap and threads
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_serve, args=(set_up, sender), daemon=True)
    child.start()
    sender.close()
    try:
        runs = 0
        while receiver.poll(limit):
            message = receiver.recv()
            if isinstance(message, Timing):
                return message
            runs += 1
        # Only a first run that hits the limit proves that the peer needs that long.
        return Timing(limit if runs == 1 else 0.0, None, cut_off=True)
    except EOFError:
        child.join()
        if child.exitcode is not None and child.exitcode < 0:  # a signal, so no fault of ours
            return Timing(0.0, None, cut_off=True, crashed=True)
        raise RuntimeError("a peer ended without an answer; see its error above") from None
    finally:
        child.kill()
        child.join()
        receiver.close()


def _serve(set_up: Callable[[], Trial], sender: Connection) -> None:
    trial = set_up()
    seconds, result = best_of(trial, on_start=lambda: sender.send("started"))
    sender.send("finished")
    sender.send(Timing(seconds, trial.answer(result)))
