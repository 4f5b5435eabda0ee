//! What a user of PRISM or Storm types.

use itertools::Itertools;
use serde_json::Value;

use super::{CROSSING, call, ruin};
use crate::support::{Desk, Run, errors, verdicts, words};

fn numbers(report: &Value) -> Vec<f64> {
    report["results"].as_array().expect("results").iter().filter_map(|result| result["number"].as_f64()).collect()
}

#[test]
fn the_usual_calls_work_as_typed() {
    let calls: [(&str, &[f64]); 9] = [
        ("model.props -const N=4,p=0.5", &[0.25, 3.0, 0.25]),
        ("-const N=4 -const p=0.5 model.props -prop 2", &[3.0]),
        ("model.props -const N=4,p=0.5 -prop bets,1", &[0.25, 3.0]),
        ("model.props -c N=4,p=0.5 --only win --only 3", &[0.25, 0.25]),
        ("-const N=5,p=0.5 -pf 'P=? [ F x=N ]'", &[0.2]),
        ("-const N=5,p=0.5 -pf '-R=? [ F x=0 | x=N ]'", &[-4.0]),
        ("-cN=4,p=0.5 --prop model.props", &[0.25, 3.0, 0.25]),
        ("-c N=4,p=0.5 -prop model.props --only 2", &[3.0]),
        ("-c N=4,p=0.5 -prop 'P=? [ F x=0 ]'", &[0.75]),
    ];
    let desk = ruin();
    for (line, expected) in calls {
        let report = desk.json(&words(line));
        let is_near =
            numbers(&report).into_iter().zip_eq(expected).all(|(own, expected)| (own - expected).abs() < 1e-5);
        assert!(is_near, "{line}: {report}");
    }
}

#[test]
fn fair_and_exportresults_work_as_typed() {
    let desk = Desk::with_model("mdp module m x : bool; [] true -> true; [] true -> (x'=true); endmodule");
    assert_eq!([call(&desk, "-pf 'P>=1 [ F x ]'").status, call(&desk, "-fair -pf 'P>=1 [ F x ]'").status], [1, 0]);
    let table = "question,holds,number,low,high\nPmax=? [ F x ],,1,1,1\n";
    for (value, file) in [("a.txt", "a.txt"), ("b.csv:csv", "b.csv")] {
        call(&desk, &format!("-pf 'Pmax=? [ F x ]' -exportresults {value}"));
        assert_eq!(desk.read(file), table);
    }
    assert_eq!(call(&desk, "-pf 'Pmax=? [ F x ]' -exportresults stdout").stdout, table);
}

#[test]
fn a_value_that_looks_like_a_flag_stays_a_value() {
    let desk = Desk::with_model("module m fair : [0..1]; [] true -> true; endmodule");
    assert_eq!(desk.json(&["--parity", "-fair"])["results"][0]["question"], "parity -fair");
    desk.write("-const", "fair=0");
    assert_eq!(desk.run(&["--", "-const"]).status, 0);
}

#[test]
fn only_names_what_it_cannot_find_and_ignores_the_errors_of_others() {
    let desk = ruin();
    for (only, advice) in [("4", "3 positions"), ("0", "3 positions"), ("bet", "`bets`")] {
        let report = desk.json(&["model.props", "-c", "N=4,p=0.5", "--only", only]);
        assert_eq!(errors(&report), ["usage"]);
        assert!(report["diagnostics"][0]["help"].as_str().is_some_and(|help| help.contains(advice)), "{report}");
    }
    desk.write("model.props", "\"a\": P>0 [ F x=N ];\nP>0 [ F x= ];\nP>0 [ F nobody ];\n\"d\": \"a\" & x=1;");
    let report = desk.json(&["model.props", "-c", "N=4,p=0.5", "--only", "d"]);
    assert_eq!((errors(&report), verdicts(&report)), (vec![], serde_json::json!([true])));
}

#[test]
fn other_flags_get_one_line_of_advice() {
    let flags = [
        ("-epsilon 1e-8", "--precision"),
        ("-exact", "--exact"),
        ("-explicit", "--engine explicit"),
        ("-cuddmaxmem 4g", "--max-memory"),
        ("-ctmc", "no equivalent"),
        ("-hybrid", "--engine symbolic"),
        ("-exportstrat s.txt", "--strategy"),
        ("-exporttrans m.tra", "no equivalent"),
        ("-gaussseidel", "no equivalent"),
        ("-maxiters 1000", "no equivalent"),
        ("-simpath 10 stdout", "--simulate"),
        ("-simsamples 100", "no equivalent"),
        ("-exportresults r.txt:matrix", "CSV"),
        ("--constants N=3", "--const"),
        ("--engine sparse", "--engine explicit"),
        ("--jani m.jani", "no equivalent"),
        ("--prism m.nm", "first argument"),
        ("--minmax:method vi", "no equivalent"),
        ("--export-wining w", "--export-winning"),
    ];
    let desk = Desk::with_model(CROSSING);
    for (line, advice) in flags {
        let run = call(&desk, line);
        assert!(run.status == 2 && run.stderr.contains(advice) && !run.stderr.contains('│'), "{line}: {}", run.stderr);
    }
    assert_eq!(errors(&desk.json(&words("-jacobi -epsilon 1e-8"))), ["usage", "usage"]);
    assert_eq!(errors(&desk.json(&["--prop", "missing.props"])), ["unreadable-file"]);
}

#[test]
fn the_first_screen_of_the_help_has_what_most_runs_need() {
    let help = Run::of(Desk::with_model("").path(), &["-help"]).stdout;
    let screen = help.lines().take(24).join("\n");
    for needed in ["Examples:", "[PROPS]", "--const", "--buchi", "--prop", "--explain", "--json", "More questions:"] {
        assert!(screen.contains(needed), "{needed}: {screen}");
    }
}
