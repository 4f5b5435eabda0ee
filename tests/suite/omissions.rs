//! Nothing is left out of an answer in silence, and the points of a sweep keep their own answers and warnings.

use itertools::Itertools;
use serde_json::Value;

use crate::support::{Desk, errors, read, warnings};

fn desk(name: &str) -> Desk {
    Desk::with_model(read(&format!("tests/data/numbers/{name}.prism")))
}

#[test]
fn what_is_left_out_fails_a_run_that_denies_warnings() {
    let cases = [
        ("carousel", "P>=1 [ F c=3 ]; multi(Pmax=? [ F c=1 ], P>0.5 [ F c=2 ])", "skipped"),
        ("standoff", "<<ann>> Smax=? [ s=2 ]", "missing-number"),
        ("standoff", "<<ann>> P>0 [ F s=2 ]; <<ann>> S>0.3 [ s=2 ]", "skipped"),
        ("carousel", "log(P=? [ X c=1 ] - 0.5, 2) + 1/(P=? [ X c=1 ] - P=? [ X c=1 ])", "missing-number"),
        ("carousel", "pow(P=? [ X c=1 ], 1000)", "wide-bounds"),
    ];
    for (model, properties, code) in cases {
        let desk = desk(model);
        let report = desk.json(&["--prop", properties]);
        assert_eq!((errors(&report), warnings(&report)), (vec![], vec![code]), "{report}");
        let statuses = [&["-q"][..], &["-q", "--deny-warnings"]]
            .map(|flags| desk.run(&[&["--prop", properties], flags].concat()).status);
        assert_eq!(statuses, [0, 2], "{properties}");
    }
}

#[test]
fn who_asks_only_the_graph_misses_no_number() {
    let report = desk("carousel").json(&["--prop", "P=? [ X c=1 ]", "--graph-only"]);
    assert_eq!(warnings(&report), [""; 0]);
}

#[test]
fn the_precision_holds_for_a_result_whose_digits_cancel() {
    let report =
        desk("carousel").json(&["--prop", "P=? [ X c=1 ] - 0.2499999999999999999999; P=? [ X c=1 ] - P=? [ X c=1 ]"]);
    assert_eq!([&report["results"][0]["number"], &report["results"][1]["number"]], [1e-22, 0.0], "{report}");
}

#[test]
fn a_time_limit_names_the_property_that_it_meets() {
    let desk = Desk::with_model("dtmc module m x : [0..1]; [] true -> 1e-15:(x'=1-x) + 1-1e-15:true; endmodule");
    let slow = "P>0.5 [ F<=1000000000000000 x=1 ]";
    let run = desk.run(&["--prop", &format!("P=? [ X x=1 ]; {slow}"), "--precision", "1e-3", "--timeout", "2"]);
    assert_eq!(run.status, 3);
    assert!(run.stderr.split_whitespace().join(" ").contains(&format!("while checking `{slow}`")), "{}", run.stderr);
}

#[test]
fn points_that_share_their_model_get_the_reports_that_they_would_alone() {
    let desk = Desk::with_model(
        "dtmc const int N; const int K; const int TWICE = 2*K; const int TOP = N+1;
         module m x : [0..TOP]; [] x<TOP -> 0.25:(x'=x+1) + 0.75:true; endmodule",
    );
    desk.write("model.props", "const int L; P=? [ F<=TWICE-L x=K ]; P>0.5 [ F<=L x=1 ]; R=? [ C ]");
    let lines = |constants: &str| -> Vec<Value> {
        let run = desk.run(&["model.props", "-c", constants, "--json"]);
        let mut reports =
            run.stdout.lines().map(|line| serde_json::from_str::<Value>(line).expect("JSON")).collect_vec();
        // A shared pass rounds in another order, which moves the last digit of the bounds and leaves the number.
        let results = reports.iter_mut().filter_map(|report| report["results"].as_array_mut()).flatten();
        results.filter_map(Value::as_object_mut).for_each(|result| drop(result.remove("bounds")));
        reports
    };
    let alone = itertools::iproduct!(1..=3, 1..=2, [0, 3]).flat_map(|(k, n, l)| lines(&format!("K={k},N={n},L={l}")));
    let alone = alone.collect_vec();
    assert!(alone.iter().any(|report| warnings(report).contains(&"empty-target")));
    assert!(alone.iter().any(|report| errors(report) == ["bad-property"]));
    assert_eq!(lines("K=1:3,N=1:2,L=0:3:3"), alone);
}

#[test]
fn a_sweep_over_constants_of_properties_builds_once() {
    let desk = Desk::with_model("dtmc const int K; module m x : [0..2000]; [] x<2000 -> (x'=x+1); endmodule");
    let run = desk.run(&["--prop", "P>=1 [ X x=K ]", "-c", "K=1:3", "--stats", "--engine", "explicit", "--json"]);
    let operations =
        |line: &str| serde_json::from_str::<Value>(line).expect("JSON")["results"][0]["stats"]["operations"].as_u64();
    // The count runs on from one point to the next only if one worker has answered them all.
    let counts: Vec<u64> = run.stdout.lines().filter_map(operations).collect();
    assert!(counts.len() == 3 && counts.is_sorted_by(|earlier, later| earlier < later), "{counts:?}");
}
