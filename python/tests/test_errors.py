"""Mistakes and warnings."""

import pickle

import pytest

import mdpcheck
from mdpcheck import Model

MISSPELT = "module m count : [0..1];\n[] cuont=0 -> true; endmodule"
STUCK = "module m x : [0..1]; [] x=0 -> (x'=1); endmodule"


def test_an_error_shows_its_source() -> None:
    with pytest.raises(mdpcheck.ModelError) as caught:
        mdpcheck.load(MISSPELT)
    (diagnostic,) = caught.value.diagnostics
    assert (diagnostic.code, diagnostic.location, diagnostic.is_error) == ("unknown-name", ("<model>", 2, 4), True)
    assert "count" in diagnostic.help
    assert "[] cuont=0" in str(caught.value)
    assert str(caught.value) == str(diagnostic)
    copied = pickle.loads(pickle.dumps(caught.value))
    assert (type(copied), str(copied), copied.diagnostics) == (mdpcheck.ModelError, str(diagnostic), [diagnostic])


def test_a_missing_file() -> None:
    with pytest.raises(mdpcheck.ModelError, match=r"cannot read nowhere\.prism"):
        mdpcheck.load("nowhere.prism")


def test_validating_builds_nothing(endless: str) -> None:
    assert mdpcheck.validate(endless) == []
    assert [own.code for own in mdpcheck.validate(endless, properties="P>=1 [ F y=1 ]")] == ["unknown-name"]
    assert [own.code for own in mdpcheck.validate("models/ladder.prism")] == ["missing-constant"]
    assert mdpcheck.validate("models/ladder.prism", constants={"N": 2}) == []


def test_warnings_point_at_the_caller() -> None:
    with pytest.warns(mdpcheck.ModelWarning, match="no command is enabled") as caught:
        model = mdpcheck.load(STUCK)
    assert [(own.filename, own.message.diagnostic) for own in caught] == [(__file__, model.warnings[0])]
    with pytest.warns(mdpcheck.ModelWarning, match="no reachable state"):
        assert model.reach("x>1").warnings[0].code == "empty-target"
    with pytest.raises(mdpcheck.ModelError, match="no command is enabled"):
        mdpcheck.load(STUCK, deny_warnings=True)
    with pytest.raises(mdpcheck.ModelError, match="no reachable state"):
        model.reach("x>1", deny_warnings=True)


def test_a_mistake_in_one_property(bridge: Model) -> None:
    text = "Pmax>=1 [ F nowhere ]; Pmax>=1 [ F at=3 ]"
    with pytest.raises(mdpcheck.ModelError, match="nowhere"):
        bridge.check_all(text)
    wrong, right = bridge.check_all(text, return_exceptions=True)
    assert isinstance(wrong, mdpcheck.ModelError)
    assert right.holds


@pytest.mark.parametrize(
    ("state", "error", "words"),
    [
        ({"ta": 0}, mdpcheck.ModelError, "no variable `ta`"),
        ({}, mdpcheck.ModelError, "no value for `at`"),
        ({"at": 5}, mdpcheck.ModelError, "`at` is 5, outside"),
        ({"at": 10**5000}, mdpcheck.ModelError, "`at` is beyond"),
        ({"at": True}, mdpcheck.ModelError, "`at` is of type int"),
        ({"at": 1.0}, TypeError, "`at` must be an int or a bool, not 1.0"),
        ((0,), TypeError, "a state is a dict"),
    ],
)
def test_a_bad_state_names_its_fault(bridge: Model, state: object, error: type[Exception], words: str) -> None:
    answer = bridge.buchi("goal")
    for query in (answer.__contains__, answer.choice, answer.allowed, answer.shield().advance, answer.strategy().step):
        with pytest.raises(error, match=words):
            query(state)


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"fiar": True}, TypeError),
        ({"fiar": None}, TypeError),
        ({"engine": "explicit"}, TypeError),
        ({"fair": "no"}, TypeError),
        ({"algorithm": "fast"}, ValueError),
        ({"timeout": -1}, ValueError),
        ({"timeout": float("nan")}, ValueError),
        ({"threshold": -1}, OverflowError),
        ({"cancel": True}, TypeError),
        ({"constants": [1]}, TypeError),
        ({"constants": {"K": [1, 2]}}, TypeError),
    ],
)
def test_a_bad_option_is_named(bridge: Model, options: dict[str, object], error: type[Exception]) -> None:
    with pytest.raises(error, match=f"`{next(iter(options))}`"):
        bridge.buchi("goal", **options)


def test_every_documented_option_is_taken(bridge: Model) -> None:
    assert bridge.buchi("goal", **dict.fromkeys(mdpcheck.Options.__annotations__))
    assert mdpcheck.load("models/bridge.prism", **dict.fromkeys(mdpcheck.LoadOptions.__annotations__)).states == 5
