"""Mistakes and warnings."""

import pickle
import re
from pathlib import Path

import numpy as np
import pytest

import mdpcheck
from mdpcheck import Model
from mdpcheck._wording import in_python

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


def test_messages_speak_of_python(bridge: Model, game: Model) -> None:
    for call, words in [
        (lambda: mdpcheck.load("models/ladder.prism"), 'add `constants={"N": '),
        (lambda: mdpcheck.load("models/ladder.prism", constants="N=1:3"), "once for each value"),
        (lambda: mdpcheck.load("models/ladder.prism", constants="N="), "<constants>:1:"),
        (lambda: bridge.check("Pmax>=1 [ F at=1 ]; Pmax>=1 [ F at=2 ]"), "call `check_all`"),
        (lambda: bridge.check("Pmax>=1 [ F at=1 ]", positive=True), "`positive=True` apply to `buchi()`, `parity()`"),
        (lambda: bridge.check("Pmax>=1 [ F ta=1 ]"), "<property>:1:13"),
        (lambda: game.buchi("goal"), f'as in `coalition="{game.players[0]}"`'),
    ]:
        with pytest.raises(mdpcheck.ModelError) as caught:
            call()
        assert words in " ".join(str(caught.value).replace("│", "").split())
        assert not re.search(r"--[a-z]|run_all|Check::", str(caught.value))


def test_quoted_source_is_not_reworded(bridge: Model) -> None:
    with pytest.raises(mdpcheck.ModelError, match="at --fair"):
        bridge.reach("at --fair > 0")


def test_no_flag_of_any_message_is_left() -> None:
    files = [file for file in Path("src").rglob("*.rs") if file.parts[1] not in ("cli", "lsp")]
    lines = [line for file in files for line in file.read_text().splitlines() if not line.lstrip().startswith("//")]
    texts = [
        text for line in lines for text in re.findall(r'"((?:[^"\\]|\\.)*)"', line) if re.search(r"--[a-z]{3}", text)
    ]
    assert len(texts) > 20
    assert [text for text in map(in_python, texts) if re.search(r"--[a-z]{3}", text)] == []


def test_numpy_ints_and_bits_are_taken(farm: Model, game: Model) -> None:
    for rain in (1, np.int64(1), np.True_):
        assert farm.labels({"x": np.int8(0), "rain": rain}) == {"muddy"}
    with pytest.raises(mdpcheck.ModelError, match="`rain` is of type bool, so it cannot be 2"):
        farm.labels({"x": 0, "rain": 2})
    text = "const bool on; const N; const double p; module m x : [0..N]; [] on -> p:(x'=N) + 1-p:true; endmodule"
    model = mdpcheck.load(text, constants={"on": 1, "N": np.int64(3), "p": np.float64(0.5)}, threads=np.int64(1))
    assert model.constants == {"on": True, "N": 3, "p": 0.5}
    assert (bool(farm.reach("ripe", all_schedulers=1)), bool(farm.reach("ripe", all_schedulers=0))) == (False, True)

    coalitions = [1, np.int64(1), np.array([1]), [np.int32(1)]]
    assert len({game.buchi("goal", coalition=own).to_json() for own in coalitions}) == 1


def test_every_documented_option_is_taken(bridge: Model) -> None:
    assert bridge.buchi("goal", **dict.fromkeys(mdpcheck.Options.__annotations__))
    assert mdpcheck.load("models/bridge.prism", **dict.fromkeys(mdpcheck.LoadOptions.__annotations__)).states == 5
