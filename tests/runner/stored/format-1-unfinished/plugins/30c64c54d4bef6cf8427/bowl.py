import os
import time

import runner

calls = []


@runner.function(name="bowl", lower=-5, upper=5, optimum=0.0, vectorized=True)
def bowl(points):
    if "BOWL_MISBEHAVES" in os.environ and points.shape[1] == 4:
        raise ValueError("no four")
    if "BOWL_MISBEHAVES" in os.environ and points.shape[1] == 2:
        calls.append(time.sleep(0.05))
        if len(calls) == 8:
            os.kill(os.getpid(), 9)
    return (abs(points - 1)).max(axis=1)
