import io
import zipfile
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pytest

from runner.run.checkpoint import pack, unpack


@dataclass(frozen=True)
class Memory:
    x: np.ndarray
    age: int


def test_nested_arrays_and_numbers_come_back_whole():
    x = np.arange(6.0).reshape(2, 3)
    state = unpack(
        pack({"a": [x, (x, None)], 3: SimpleNamespace(m=Memory(x.T, 2**80), f=np.float32(0.1), n=-np.inf)})
    )
    assert state["a"][0] is state["a"][1][0]
    assert state[3].m.x.tolist() == x.T.tolist()
    assert (state[3].m.age, state[3].f, state[3].n) == (2**80, np.float32(0.1), -np.inf)


def test_nothing_is_pickled():
    with zipfile.ZipFile(io.BytesIO(pack([np.ones(2), "text"]))) as archive:
        assert all(np.load(archive.open(name), allow_pickle=False).size for name in archive.namelist())
    with pytest.raises(TypeError, match="cannot be saved"):
        pack({"f": len})
