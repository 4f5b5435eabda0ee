"""An answer's number, and arrays of all states."""

import math
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest

import mdpcheck
from mdpcheck import Model

# It reaches x=N with probability x/N.
WALK = """dtmc const N;
module m up : bool; x : [0..N] init 1;
  [] x>0 & x<N -> 0.5:(x'=x+1)&(up'=true) + 0.5:(x'=x-1)&(up'=false);
  [] x=0 | x=N -> true;
endmodule"""


@pytest.fixture
def walk() -> Model:
    return mdpcheck.load(WALK, constants={"N": 3})


def test_an_answer_is_its_number(walk: Model) -> None:
    answer = walk.check("P=? [ F x=N ]")
    assert answer.bounds[0] <= answer.number <= answer.bounds[1]
    assert float(answer) == answer.number == pytest.approx(1 / 3)
    assert "0.333333" in str(answer)
    assert "0.333333" in repr(walk.reach("x=N", probability=True))
    assert float(walk.check("T=? [ F x=N ]")) == math.inf
    assert float(walk.check("filter(count, x>1)")) == 2


def test_a_number_as_a_fraction(walk: Model) -> None:
    assert walk.check("P=? [ F x=N ]").fraction is None
    assert walk.check("P=? [ F x=N ]", exact=True).fraction == Fraction(1, 3)
    assert walk.check("P=? [ F x=N ] - 1", exact=True).fraction == Fraction(-2, 3)


def test_a_missing_number_has_its_reason(walk: Model) -> None:
    verdict, graph_only = walk.reach("x=N"), walk.check("P=? [ F x=N ]", graph_only=True)
    several = mdpcheck.load(WALK.replace(" init 1", "") + " init x>0 endinit", constants="N=3").check("P=? [ F x=N ]")
    for answer, why in [
        (verdict, "asks for no probability"),
        (graph_only, "has no number, as"),
        (several, "ranges from"),
    ]:
        assert answer.number is None
        with pytest.raises(ValueError, match=why):
            float(answer)


def test_a_skipped_property_warns_with_its_reason(farm: Model) -> None:
    text = 'Pmax>=1 [ F "ripe" ]; R{"crop"}max=? [ F "ripe" ]'
    with pytest.warns(mdpcheck.ModelWarning, match="fair=True"):
        _, skipped = farm.check_all(text, fair=True)
    assert "`fair=True`" in skipped.skipped
    with pytest.raises(ValueError, match="fair=True"):
        float(skipped)
    with pytest.raises(mdpcheck.ModelError, match="fair=True"):
        farm.check_all(text, fair=True, deny_warnings=True)


@pytest.mark.parametrize("engine", ["symbolic", "explicit"])
def test_the_arrays_line_up(engine: str) -> None:
    model = mdpcheck.load(WALK, constants={"N": 10}, engine=engine)
    states = model.to_numpy()
    assert (states.dtype, states.shape) == (np.int64, (model.states, 2))
    assert states.tolist() == sorted(list(state.values()) for state in model.reachable_states())

    answer = model.check("P>0.55 [ F x=N ]")
    low, high = answer.to_numpy().T
    assert answer.to_numpy().shape == (model.states, 2)
    assert (low <= high).all()
    assert np.allclose([low, high], states[:, 1] / 10, rtol=2e-6, atol=0)
    assert (answer.winning_mask() == (states[:, 1] > 5)).all()
    rows = [dict(zip(model.variables, row, strict=True)) for row in states]
    assert [answer.bounds_at(row) for row in rows] == list(zip(low, high, strict=True))

    states[:] = -1
    assert model.to_numpy().min() == 0


def test_an_answer_without_a_number_has_no_array(walk: Model) -> None:
    with pytest.raises(mdpcheck.ModelError, match="no number"):
        walk.reach("x=N").to_numpy()


def test_too_many_states_are_refused_at_once() -> None:
    modules = "".join(f"module m{i} b{i} : bool; [] true -> (b{i}'=!b{i}); endmodule\n" for i in range(70))
    with pytest.raises(mdpcheck.ResourceError, match=f"{2**70} states"):
        mdpcheck.load(modules, engine="symbolic").to_numpy()


def test_a_large_model_is_solved_once() -> None:
    text = """dtmc module m x : [0..110000]; down : bool;
        [] !down & x<110000 -> 0.99999:(x'=x+1) + 0.00001:(down'=true); [] down | x=110000 -> true; endmodule"""
    cancel = mdpcheck.Cancel()
    answer = mdpcheck.load(text, engine="symbolic").check("P=? [ F x=110000 ]", cancel=cancel)
    answer.bounds_at({"x": 0, "down": False})
    cancel.cancel()  # Any attempt to compute would now raise.
    for x in range(1, 110_000, 999):
        assert answer.bounds_at({"x": x, "down": False}) == pytest.approx((0.99999 ** (110_000 - x),) * 2, rel=2e-6)


def test_the_extras_are_optional() -> None:
    script = """if True:
        import sys
        sys.modules["numpy"] = sys.modules["gymnasium"] = None
        import mdpcheck
        model = mdpcheck.load("models/bridge.prism")
        for needy in (model.to_numpy, lambda: mdpcheck.gym):
            try:
                needy()
            except ImportError as error:
                print(error)
    """
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=60, check=True)
    assert [line.split()[-1] for line in ended.stdout.splitlines()] == ["`numpy`", "`gym`"]


def test_the_value_of_a_game() -> None:
    game = mdpcheck.load("""smg player ann [safe], [bold], [rest] endplayer player bob [block], [yield] endplayer
        module m x : [0..3];
          [safe] x=0 -> 0.3:(x'=2) + 0.7:(x'=3);  [bold] x=0 -> (x'=1);
          [block] x=1 -> 0.4:(x'=2) + 0.6:(x'=3); [yield] x=1 -> 0.9:(x'=2) + 0.1:(x'=3);
          [rest] x>1 -> true;
        endmodule""")
    answer = game.check("<<ann>> Pmax=? [ F x=2 ]")
    assert float(answer) == pytest.approx(0.4) == float(game.reach("x=2", coalition="ann", probability=True))
    assert np.allclose(answer.to_numpy().T, [0.4, 0.4, 1, 0])


def test_a_bound_in_real_time() -> None:
    model = mdpcheck.load("ctmc module m x : [0..2]; [] x<2 -> 3:(x'=x+1); [] x=2 -> true; endmodule")
    answer = model.check("P=? [ F<=0.5 x=2 ]")
    one_step, two_steps = 1 - math.exp(-1.5), 1 - 2.5 * math.exp(-1.5)
    assert float(answer) == pytest.approx(two_steps)
    assert np.allclose(answer.to_numpy().T, [two_steps, one_step, 1])


def test_the_long_run(queue: Model) -> None:
    assert float(queue.check("S=? [ n=2 ]")) == pytest.approx(16 / 37)
    assert np.allclose(queue.check('R{"waiting"}=? [ S ]').to_numpy(), 44 / 37)


def test_wide_bounds_in_other_states_warn() -> None:
    """The initial state's value is 0, and that of x=1 is 1/3, which no two doubles hold as closely as is asked."""
    model = mdpcheck.load("""dtmc module m x : [0..3];
        [] x=0 -> 0.5:(x'=1) + 0.5:(x'=3); [] x=1 -> 1/3:(x'=2) + 2/3:(x'=3); [] x>1 -> true; endmodule""")
    question = "P=? [ x>0 U x=2 ]"
    answer = model.check(question, precision=1e-17)
    with pytest.warns(mdpcheck.ModelWarning, match="wide"):
        assert answer.to_numpy()[1] == pytest.approx(1 / 3)
    with pytest.raises(mdpcheck.ModelError, match="wide"):
        model.check(question, precision=1e-17, deny_warnings=True).bounds_at({"x": 1})
