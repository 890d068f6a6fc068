"""The suites, one table each."""

from ..function import Function
from . import bbob, cec2005, cla_bbpso, classic, tec2006, uapso, yao

FUNCTIONS: dict[str, Function] = {
    function.name: function
    for suite in (classic, yao, tec2006, cec2005, cla_bbpso, uapso, bbob)
    for function in suite.FUNCTIONS
}
