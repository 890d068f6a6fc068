"""The names of the files in a results folder."""

MANIFEST = "manifest.json"
RUNS = "runs.parquet"
TESTS = "tests.parquet"
ARCHIVE = "archive.parquet"  # finished runs that an edit dropped from the grid
MARKER = ".swarm-runner"  # holds the token of the latest launch
LOCK = ".swarm-runner.lock"

FINISHED = "runs"  # one file a run, until the collector folds it in
CHECKPOINTS = "checkpoints"
FAILURES = "failures"
PLUGINS = "plugins"

SUFFIXES = {FINISHED: ".parquet", CHECKPOINTS: ".checkpoint", FAILURES: ".json"}


def run_file(subfolder: str, run_id: str) -> str:
    return f"{subfolder}/{run_id}{SUFFIXES[subfolder]}"
