"""A script that runs a command, and prints its seconds and the peak bytes of its largest process.

A child's peak memory starts from its parent's, so this small process stands in between.
"""

import subprocess
import sys
import time
from contextlib import suppress

SAMPLE_SECONDS = 0.02


def peak_bytes(process: subprocess.Popen[bytes]) -> int:
    """Wait until `process` has ended."""
    try:
        import resource
    except ImportError:  # Windows keeps no account of processes that have ended
        return _sampled_peak(process)
    process.wait()
    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def _sampled_peak(process: subprocess.Popen[bytes]) -> int:
    import psutil

    peak = 0
    while process.poll() is None:
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                peak = max(peak, child.memory_info().rss)
        time.sleep(SAMPLE_SECONDS)
    return peak


if __name__ == "__main__":
    began = time.perf_counter()
    with subprocess.Popen(sys.argv[1:], stdout=sys.stderr) as command:
        peak = peak_bytes(command)
    print(time.perf_counter() - began, peak)
    sys.exit(command.returncode)
