import os
import signal
import time

import runner

calls = []


@runner.function(lower=-4, upper=4, optimum=0.0)
def bowl(x):
    if log := os.getenv("BOWL_LOG"):
        with open(log, "a") as file:
            print(len(x), file=file)
    if "BOWL_MISBEHAVES" in os.environ and len(x) == 4:
        raise ValueError("no four")
    if "BOWL_MISBEHAVES" in os.environ and len(x) < 4:
        calls.append(time.sleep(0.001 if len(x) == 3 else 0.025))
        if len(calls) == 55:
            os.kill(os.getpid(), signal.SIGINT)
    return abs(x - 1).max()
