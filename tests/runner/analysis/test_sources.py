import pytest

from runner import Results
from runner.analysis import Comparison
from runner.analysis.exports import runs_csv
from runner.analysis.sources import select
from runner.analysis.sources.csv_file import read_csv
from runner.analysis.sources.merge import merge
from runner.errors import InputError
from support.tables import AWKWARD_LABELS, campaign, results, sample

CLEAN = "algorithm,function,dimension,seed,error\nmé,f,30,0,0.5\nmé,f,30,1,1234.5\nb,f,30,0,1.5e-9\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", decimal=None):
        (tmp_path / "theirs.csv").write_bytes(text.encode(encoding))
        return read_csv(tmp_path / "theirs.csv", decimal)

    return read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8"),
        (CLEAN.replace("\n", "\r\n"), "utf-8-sig"),
        (CLEAN.replace(",", "\t"), "utf-16"),
        (EUROPEAN, "cp1252"),
        (CLEAN.replace(",30,", ",3.0E+01,"), "utf-8"),
        ("sep=;\n" + EUROPEAN.replace("1234,5", "1.234,5"), "utf-8"),
        (CLEAN.replace("1234.5", '"1,234.5"').replace("e-9", "E−09").replace(",30,", ",30.0,"), "utf-8"),
        ('Errors, "final",,\n,,,,\n' + CLEAN.replace("\nb", "\n,,,,\n\nb"), "utf-8"),
        (CLEAN.replace("algorithm", " ALGORITHM ").replace("error", "Error").replace(",", " , "), "utf-8"),
        (CLEAN.replace("\nb", "\nalgorithm,function,dimension,seed,error\nb"), "utf-8"),
    ],
)
def test_a_file_as_spreadsheets_save_it_reads_like_the_clean_one(read, text, encoding):
    runs = read(text, encoding)[0].runs.select(["algorithm", "function", "dimension", "seed", "error"])
    expected = [("mé", "f", 30, 0, 0.5), ("mé", "f", 30, 1, 1234.5), ("b", "f", 30, 0, 1.5e-9)]
    assert [tuple(row.values()) for row in runs.to_pylist()] == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("error", "loss"), "row 1: the header has no column 'error'"),
        (CLEAN.replace("seed", "Error"), "row 1: two columns are named 'error'"),
        (CLEAN.replace("0.5", "0,5"), "row 2: 6 fields stand under 5 headings"),
        (CLEAN.replace("\n", ",\n", 1).replace("0.5", "0,5"), "row 2: 6 fields stand under 5 headings"),
        (CLEAN.replace("1234.5", '"1,234"'), "row 3: .* decimal mark or a thousands mark"),
        (EUROPEAN.replace("1234,5", "1.234"), "row 3: .* decimal mark or a thousands mark"),
        (CLEAN.replace("1234.5", "10²"), "row 3: the error '10²' is not a number"),
        (CLEAN.replace("30,1", "30,0"), "row 3: seed 0 of mé on f is already in row 2"),
        (CLEAN.replace("30,1", "2.5,1"), "row 3: the dimension '2.5'"),
        (CLEAN.replace("30,1", ",1"), "row 3: other rows of f give a dimension"),
        (CLEAN.replace("b,f", ",f"), "row 4: the algorithm is empty"),
        ("algorithm,function,error,in_bounds\na,f,1,maybe\n", "row 2: 'maybe' is not valid under in_bounds"),
        (CLEAN + "b,f\n", "row 5: there is no field for 'error'"),
        ("algorithm,function,error\n", "no rows below the header"),
        ("", "no header was found"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_row(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(("decimal", "error"), [(".", 1.234), (",", 1234)])
def test_the_user_can_name_the_decimal_mark(read, decimal, error):
    assert read("algorithm;function;error\na;f;1.234", decimal=decimal)[0].runs["error"].to_pylist() == [
        error
    ]


def test_empty_errors_fail_and_negative_ones_lift_the_floor(read):
    found, warnings = read("algorithm,function,error\na,f,-5\na,f,NaN\na,g,inf\n")
    assert [(s.n, s.failed, s.floor) for s in Comparison(found)] == [(1, 1, None), (1, 0, 1e-8)]
    assert "row 3" in warnings[0]
    assert "plain values" in warnings[1]


def test_names_that_look_alike_are_pointed_out(read):
    _, warnings = read("algorithm,function,error\npso,f,1\nPSO,f.,2\n")
    assert [warning.rpartition(": ")[2] for warning in warnings] == ["pso; PSO.", "f; f.."]


def test_exported_runs_give_the_same_tests(read):
    rows = campaign(AWKWARD_LABELS, ["f", "@g"], 6).runs.to_pylist()
    made = results(rows + sample("p", range(6), budget_unit="published"))
    assert Results.of(read(runs_csv(made))[0]).tests == made.tests


def test_an_export_in_mid_sweep_is_not_taken_for_two_instances(read):
    fixed = {"function_options": '{"instance": 0}'}
    made = results(sample("a", [1, 2, 3], **fixed) + sample("b", [4], **fixed))
    assert Results.of(read(runs_csv(made))[0]).tests == made.tests


def test_a_file_joins_a_folder_under_its_names_and_dimension(read):
    theirs, _ = read("algorithm,function,error\nb,Rastrigin,4\n")
    (row,) = merge([results(sample("a", [1], "classic/rastrigin")), theirs])[0].tests.to_pylist()
    assert (row["function"], row["dimension"], row["algorithm"], row["n"]) == (
        "classic/rastrigin",
        10,
        "b",
        1,
    )
    with pytest.raises(InputError, match="Add a dimension column"):
        merge([campaign("a", ["rastrigin"], 1, dimensions=(10, 30)), theirs])


def test_merging_never_mixes_settings_or_doubles_a_run(read):
    ours = results(sample("a", [1, 2]))
    assert merge([ours, results(sample("a", [1, 2, 3]))])[0].runs["seed"].to_pylist() == [0, 1, 2]
    for other in (results(sample("a", [1], budget=5)), read("algorithm,function,error\na,f,4\n")[0]):
        with pytest.raises(InputError, match="both hold a on f"):
            merge([ours, other])
    with pytest.raises(InputError, match="not the same problem"):
        merge([ours, results(sample("b", [1], function_options='{"shift": 0.1}'))])


def test_filters_take_wildcards_lists_and_any_letter_case():
    made = campaign(["a", "p[x=1,y=2]", "p[x=2,y=2]"], ["yao/f1", "yao/f2", "cec/f3"], 1, dimensions=(10, 30))
    kept = Comparison(select(made, ["P[*"], ["F1,cec/*"], [30]))
    assert (kept.reference, kept.rivals) == ("p[x=1,y=2]", ["p[x=2,y=2]"])
    assert list(kept.samples) == [("yao/f1", 30), ("cec/f3", 30)]
    assert Comparison(select(made, ["p[x=1,y=2]"], reference="A")).algorithms == ["a", "p[x=1,y=2]"]
    with pytest.raises(InputError, match="Did you mean 'yao/f2'"):
        select(made, functions=["yoa/f2"])
