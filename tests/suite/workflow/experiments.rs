//! Sweeps as tables, CSV and plots.

use itertools::Itertools;

use super::{call, ruin};
use crate::support::{Desk, errors, read, words};

/// Its initial value is out of range for `K=2` alone.
const HOLE: &str = "dtmc const int K;
module m x : [0..2] init K=2 ? 3 : 0; [] x=0 -> 1/(K+1):(x'=1) + K/(K+1):(x'=2); [] x>0 -> true; endmodule";

fn rows(csv: &str) -> Vec<Vec<String>> {
    let records = csv::ReaderBuilder::new().has_headers(false).from_reader(csv.as_bytes()).into_records();
    records.map(|record| record.expect("CSV").iter().map(str::to_owned).collect()).collect()
}

/// The contents of the `text` elements, as they are written.
fn texts(svg: &str) -> Vec<&str> {
    svg.split("<text ")
        .skip(1)
        .filter_map(|rest| Some(rest.split_once('>')?.1.split_once("</text>")?.0.trim()))
        .collect()
}

/// The points of each stroke in a colour. The last is the sample in the legend.
fn strokes(svg: &str, colour: &str) -> Vec<Vec<(f64, f64)>> {
    let lines = svg.lines().filter(|line| line.starts_with("<polyline") && line.contains(colour));
    let point =
        |text: &str| text.split(',').map(|own| own.parse().expect("a number")).collect_tuple().expect("a point");
    lines
        .filter_map(|line| {
            Some(line.split_once("points=\"")?.1.split('"').next()?.split_whitespace().map(point).collect())
        })
        .collect()
}

const FIRST_COLOUR: &str = "#0072B2";

#[test]
fn a_sweep_prints_as_a_table() {
    let desk = ruin();
    let table = "  N  p    win           bets
! 0  0.5  error: `x` starts at 1, outside its range [0..0]
• 2  0.5  0.500000      1.00000
• 4  0.5  0.250000      3.00000
";
    assert_eq!(call(&desk, "model.props --only 1,2 -c N=0:2:4,p=0.5").stdout, table);
    let text = call(&desk, "--prop 'P=? [ F y ]; P=? [ F x=0 ]' -c N=2:3,p=0.5").stdout;
    assert!(text.lines().count() == 3 && text.contains("\n! 2  0.5  has an error      0.500000\n"), "{text}");
    desk.write("model.props", (1..10).map(|steps| format!("P=? [ F<={steps} x=0 ];\n")).join(""));
    let text = call(&desk, "model.props -c N=2:3,p=0.5").stdout;
    assert!(text.starts_with("  N  p    question          result\n• 2  0.5  P=? [ F<=1 x=0 ]  0.500000\n"), "{text}");
    assert_eq!(text.lines().count(), 1 + 2 * 9);
}

#[test]
fn the_csv_has_a_row_for_each_valuation_and_question() {
    let desk = ruin();
    assert_eq!(call(&desk, "model.props -c N=2:5,p=1/2 --csv out.csv -q").status, 1);
    let rows = rows(&desk.read("out.csv"));
    assert_eq!((rows[0].join(",").as_str(), rows.len()), ("N,p,question,holds,number,low,high", 1 + 4 * 3));
    for (size, rows) in (2..).zip(rows[1..].chunks(3)) {
        let chance = 1.0 / f64::from(size);
        let expected = [("", chance), ("", f64::from(size - 1)), (if size < 4 { "true" } else { "false" }, chance)];
        for (row, (holds, value)) in rows.iter().zip(expected) {
            assert_eq!([&row[0], &row[1], &row[3]], [&size.to_string(), "0.5", holds]);
            let [number, low, high] = [4, 5, 6].map(|column| row[column].parse::<f64>().expect("a number"));
            assert!(low <= number && number <= high && (number / value - 1.0).abs() < 1e-6, "{row:?}");
        }
    }
    assert_eq!(rows[1][2], "P=? [ F \"top\" ]");
}

#[test]
fn a_valuation_that_fails_leaves_a_marked_row_and_a_gap() {
    let desk = Desk::with_model(HOLE);
    assert_eq!(call(&desk, "-c K=0:5 --prop 'P=? [ F x=1 ]' --csv out.csv --plot out.svg").status, 2);
    assert_eq!(rows(&desk.read("out.csv"))[3], ["2", "P=? [ F x=1 ]", "error", "", "", ""]);
    let strokes = strokes(&desk.read("out.svg"), FIRST_COLOUR);
    assert_eq!(strokes.iter().map(Vec::len).collect_vec(), [2, 3, 2]);
    // The points are those of 1/(K+1), scaled as the first two are.
    let [(left, top), (right, half)] = strokes[0][..] else { panic!("two points") };
    for (k, (x, y)) in [3.0, 4.0, 5.0].into_iter().zip(&strokes[1]) {
        let read = ((x - left) / (right - left), 1.0 - (y - top) / (half - top) / 2.0);
        assert!((read.0 - k).abs() < 0.01 && (read.1 - 1.0 / (k + 1.0)).abs() < 0.002, "{read:?}");
    }
}

#[test]
fn a_plot_has_titled_axes_and_a_line_for_each_question_and_other_value() {
    let desk = ruin();
    call(&desk, "model.props --only 1,2 -c p=0.2:0.2:0.8,N=3:4 --plot out.svg");
    let svg = desk.read("out.svg");
    for title in ["p", "value", "0.4", "win, N = 3", "win, N = 4", "bets, N = 3", "bets, N = 4"] {
        assert!(texts(&svg).contains(&title), "{title}: {:?}", texts(&svg));
    }
    assert!(svg.starts_with("<svg width=\"640\" ") && strokes(&svg, FIRST_COLOUR)[0].len() == 4);
    call(&desk, "-c N=2:4,p=0.5 --plot out.svg");
    assert!(texts(&desk.read("out.svg")).contains(&"states"));
}

#[test]
fn names_and_questions_stay_text() {
    let desk = ruin();
    desk.write("model.props", "-1 + P=? [ F x<1 & x>=0 ];\n\"<b>&\": P=? [ F x=N ];");
    assert_eq!(call(&desk, "model.props -c N=2:3,p=0.5 --csv out.csv --plot out.svg").status, 0);
    assert_eq!(rows(&desk.read("out.csv"))[1][2], "'-1 + P=? [ F x<1 & x>=0 ]");
    let svg = desk.read("out.svg");
    assert!(
        ["-1 + P=? [ F x&lt;1 &amp; x&gt;=0 ]", "&lt;b&gt;&amp;"].iter().all(|own| texts(&svg).contains(own)),
        "{svg}"
    );
}

#[test]
fn tables_follow_the_rules_for_output_files() {
    let desk = ruin();
    desk.write("old.svg", "precious");
    let refused = [
        ("model.props -c N=2:3,p=0.5 --csv model.props", "unwritable-file"),
        ("--prop model.props -c N=2:3,p=0.5 --csv model.props", "unwritable-file"),
        ("model.props -c N=2:3,p=0.5 --csv old.svg --plot old.svg", "unwritable-file"),
        ("model.props -c N=2:3,p=0.5 --csv missing/out.csv", "unwritable-file"),
        ("model.props -c N=2:3,p=0.5 --plot out.png", "usage"),
        ("model.props -c N=2,p=0.5 --plot old.svg", "usage"),
        ("model.props -c N=0,p=0.5 --csv old.svg", "bad-initial"),
    ];
    for (line, code) in refused {
        assert_eq!(
            (errors(&desk.json(&words(line))), desk.read("old.svg").as_str()),
            (vec![code], "precious"),
            "{line}"
        );
    }
    assert_eq!(
        (call(&desk, "model.props -c N=2:3 --plot old.svg").status, desk.read("old.svg").as_str()),
        (2, "precious")
    );
    let piped = call(&desk, "model.props --only 1 -c N=2:3,p=0.5 --csv -");
    assert!(rows(&piped.stdout).len() == 3 && piped.stderr.contains("0.333333"));
    let both = call(&desk, "model.props --only 1 -c N=2:3,p=0.5 --csv - --json").stdout;
    assert_eq!(both.lines().map(|line| line.starts_with('{')).collect_vec(), [false, false, false, true, true]);
}

#[cfg(unix)]
#[test]
fn a_table_is_finished_after_the_reader_has_left() {
    let desk = ruin();
    desk.shell("\"$0\" model.prism -c N=100:160,p=0.5 --safe true --list all --csv out.csv | head -1");
    assert_eq!(rows(&desk.read("out.csv")).iter().filter(|row| row[3] == "true").count(), 61);
}

#[test]
fn the_plot_in_the_manual_is_current() {
    let page = read("docs/experiments.md");
    let line = page.lines().find(|line| line.ends_with("--plot experiments.svg")).expect("its command");
    let (model, flags) = line.trim().strip_prefix("mdpcheck ").and_then(|rest| rest.split_once(' ')).expect("a call");
    let (properties, flags) = flags.split_once(' ').expect("a property file");
    let desk = Desk::with_model(read(model));
    desk.write("model.props", read(properties));
    call(&desk, &format!("model.props {flags}"));
    let [new, old] = [desk.read("experiments.svg"), read("docs/experiments.svg")];
    assert_eq!(texts(&new), texts(&old));
    let [new, old] = [new, old].map(|svg| strokes(&svg, FIRST_COLOUR).concat());
    assert!(new.iter().zip_eq(&old).all(|(new, old)| new.0 == old.0 && (new.1 - old.1).abs() <= 1.0));
}
