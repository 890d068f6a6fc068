"""Every part of `runner benchmark` runs, here on tiny sizes. What it measures is not judged."""

import re

import pytest

from runner.cli.benchmark import PARTS
from support.sweeps import command

