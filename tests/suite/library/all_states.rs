//! All states in one array, and the bounds of each.

use itertools::{Itertools, izip};
use mdpcheck::{Cancel, Engine, Error, ErrorKind, Input, Model, Question};

use crate::oracle::Sample;
use crate::support::{ENGINES, load, seeds, valuation};

/// A fair walk, which reaches `x=N` with probability x/N. `b` plays no part in that.
fn walk(size: u32) -> String {
    format!(
        "dtmc const N = {size}; module m b : bool; x : [0..N] init 1;
        [] x>0 & x<N -> 0.5:(x'=x+1)&(b'=true) + 0.5:(x'=x-1)&(b'=false); [] x=0 | x=N -> true; endmodule"
    )
}

#[test]
fn the_array_has_the_reachable_states_in_ascending_order() {
    for (seed, mut rng) in seeds(30) {
        let sample = Sample::any(&mut rng);
        let model = load(&sample.text, ENGINES[seed as usize % 2]);
        let array = model.to_array(&Cancel::new()).expect("it is small");
        assert_eq!(array.rows().collect_vec(), sample.valuations.iter().sorted().collect_vec(), "seed {seed}");
        assert!(array.rows().enumerate().all(|(position, row)| array.position(row) == Some(position)));
    }
}

#[test]
fn wide_and_negative_values_are_sorted_too() -> Result<(), Error> {
    let text = "module m x : int; y : int; z : [-1..1] init 1;
        [] x=0 -> 0.25:(x'=-1073741824*1073741824)&(y'=5) + 0.25:(x'=7)&(y'=1073741824*1073741824) + 0.5:(x'=7)&(y'=-3);
        [] x=7 -> (z'=-1); endmodule";
    let model = load(text, Engine::Explicit);
    let rows = model.to_array(&Cancel::new())?.rows().map(<[i64]>::to_vec).collect_vec();
    assert_eq!(
        (rows.len(), &rows),
        (6, &model.reachable_states().map(|state| valuation(&state)).sorted().collect_vec())
    );
    Ok(())
}

#[test]
fn every_state_has_bounds_around_its_value() -> Result<(), Error> {
    type Value = fn(f64) -> f64;
    let properties: [(&str, Value); 4] = [
        ("P=? [ F x=N ]", |x| x / 12.0),
        ("P>0.5 [ F x=N ]", |x| x / 12.0),
        ("T=? [ F x=0 | x=N ]", |x| x * (12.0 - x)),
        ("x + 2 * P=? [ F x=0 ]", |x| x + 2.0 * (1.0 - x / 12.0)),
    ];
    for (engine, (property, value)) in ENGINES.into_iter().cartesian_product(properties) {
        let model = load(&walk(12), engine);
        let outcome = model.check(property)?;
        let all = outcome.state_bounds()?.to_vec()?;
        let array = model.to_array(&Cancel::new())?;
        assert_eq!(all.len(), array.rows().len());
        for (row, &(low, high)) in izip!(array.rows(), &all) {
            let value = value(row[1] as f64);
            assert!(
                low <= value * (1.0 + 1e-15) && value * (1.0 - 1e-15) <= high && high - low <= 1e-5 * value,
                "{property}, {row:?}"
            );
        }
        for state in model.reachable_states() {
            assert_eq!(outcome.bounds_at(&state)?, all[array.position(&valuation(&state)).expect("a row")]);
        }
    }
    Ok(())
}

#[test]
fn the_mask_says_which_rows_win() -> Result<(), Error> {
    let model = load(&walk(6), Engine::Auto);
    let expected = model.to_array(&Cancel::new())?.rows().map(|row| row[1] > 3).collect_vec();
    assert_eq!(model.check("P>0.5 [ F x=N ]")?.winning_mask()?, expected);
    Ok(())
}

#[test]
fn the_bounds_of_a_large_model_are_solved_for_once() -> Result<(), Error> {
    let text =
        "dtmc module m x : [0..110000]; down : bool; [] !down & x<110000 -> 0.99999:(x'=x+1) + 0.00001:(down'=true);
        [] down | x=110000 -> true; endmodule";
    let model = load(text, Engine::Symbolic);
    let handle = Cancel::new();
    let outcome = model.ask(Question::property("P=? [ F x=110000 ]")).cancel(&handle).run()?;
    let at = |x: i64| outcome.bounds_at(&model.state([("x", x.into()), ("down", mdpcheck::StateValue::Bool(false))])?);
    at(0)?;
    // From here on, any attempt to compute would fail.
    handle.cancel();
    for x in [1, 60_000, 109_999] {
        let ((low, high), value) = (at(x)?, 0.99999f64.powi(110_000 - x as i32));
        assert!(low <= value * (1.0 + 1e-9) && value * (1.0 - 1e-9) <= high && high - low < 2e-6, "{x}");
    }
    Ok(())
}

#[test]
fn single_states_are_solved_for_where_all_do_not_fit() -> Result<(), Error> {
    let text =
        "dtmc module m x : [0..999999999]; y : [0..2]; [] y=0 -> 0.25:(y'=1) + 0.75:(y'=2); [] y>0 -> true; endmodule
        init y=0 endinit";
    let model = Model::loader(Input::text("m", text)).engine(Engine::Symbolic).load()?;
    let handle = Cancel::new();
    let outcome = model.ask(Question::property("P=? [ F y=1 ]")).cancel(&handle).run()?;
    assert_eq!(outcome.state_bounds().expect_err("too many").kind(), ErrorKind::Resources);
    let state = model.state([("x", 123_456_789), ("y", 0)])?;
    let (low, high) = outcome.bounds_at(&state)?;
    assert!(low <= 0.25 && 0.25 <= high && high - low < 1e-6);
    handle.cancel();
    assert_eq!(outcome.bounds_at(&state)?, (low, high));

    let limited = Model::loader(Input::text("m", text)).engine(Engine::Symbolic).max_memory(1 << 30).load()?;
    assert_eq!(limited.to_array(&Cancel::new()).expect_err("too many").kind(), ErrorKind::Resources);
    Ok(())
}

#[test]
fn an_outcome_gives_its_number_or_the_reason_for_none() -> Result<(), Error> {
    let model = load(&walk(3), Engine::Auto);
    let third = model.ask(Question::property("P=? [ F x=N ]")).exact(true).run()?;
    assert!(third.number().is_some_and(|number| (number - 1.0 / 3.0).abs() < 1e-6));
    assert_eq!((third.fraction(), third.why_no_number()), (Some("1/3"), None));
    assert!(third.to_string().contains("0.333333"));
    assert!(model.ask(Question::reach("x=N")).probability(true).run()?.to_string().contains("0.333333"));
    let graph_only = model.ask(Question::property("P=? [ F x=N ]")).graph_only(true).run()?;
    assert!(
        graph_only.number().is_none() && graph_only.why_no_number().is_some_and(|why| why.contains("has no number"))
    );
    Ok(())
}
