"""All that is shown of one experiment, in the terminal and in the report."""

from ..analysis import Table
from ..store.run_set import RunSet
from .agreement import agreement_table, figure_tables
from .claims import claim_table, learning_table
from .experiments import experiments
from .matching import matches
from .paper import paper_named
from .reproduction import Reproduction
from .sweeps import sweep_table
from .unscored import rank_table, sign_table, time_table


def published_tables(results: RunSet, spread: bool = False, brief: bool = False) -> list[Table]:
    """Empty unless the results bear a shipped experiment's name.

    `spread` adds median, best and worst. `brief` leaves out the tables that have a row for each figure.
    """
    experiment = next((each for each in experiments() if str(each) == results.name), None)
    if experiment is None or not results.manifest:
        return []
    reproduction, paper = Reproduction(experiment, results), paper_named(experiment.paper)
    found = [match for match in matches(reproduction) if spread or match.worth != "shown"]
    tables: list[Table | None] = []
    if not brief:
        tables += figure_tables(experiment.paper, found)
        tables += [table(reproduction) for table in (sign_table, rank_table, time_table)]
    if found:
        tables.append(agreement_table(experiment.paper, found))
    tables += [claim_table(claim, {experiment.name: reproduction}) for claim in paper.claims.values()]
    tables += [learning_table(paper, {experiment.name: reproduction}), sweep_table(reproduction)]
    return list(filter(None, tables))
