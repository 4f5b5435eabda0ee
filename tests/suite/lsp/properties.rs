//! Property files: how they find their model, and their results.

use serde_json::json;

use super::editor::{Editor, list, strings};

const COIN: &str = "dtmc
module coin
  side : [0..2];
  [] side=0 -> 0.25 : (side'=1) + 0.75 : (side'=2);
endmodule
label \"heads\" = side=1;
";

const CHANCE: &str = "P=? [ F \"heads\" ]";

/// A model that its number of states tells from others.
fn counter(last: u32) -> String {
    format!("module m x : [0..{last}]; [] true -> (x'=min(x+1, {last})); endmodule")
}

#[test]
fn each_result_stands_beside_its_property() {
    let text = "\"ends\": P>=1 [ F side>0 ];\nP>=1 [ F \"haeds\" ];\nP>=1 [ G\n side=0 ];\nP=? [ F \"heads\" ]";
    let mut editor = Editor::with("coin.prism", COIN);
    editor.open("coin.props", text);
    let hints = editor.hints("coin.props");
    assert_eq!(hints[..2], ["1 ✓ holds, 3 of 3 states win", "4 ✗ fails, 0 of 3 states win"]);
    assert!(hints.len() == 3 && hints[2].starts_with("5 = 0.25"), "{hints:?}");
    assert_eq!(strings(&editor.diagnostics("coin.props"), "code"), ["unknown-name"]);

    editor.passed.clear();
    editor.change("coin.prism", &COIN.replace("0.25", "0.5").replace("0.75", "0.5"));
    assert!(editor.hints("coin.props")[2].starts_with("5 = 0.5"));
    editor.quit();
}

#[test]
fn a_client_is_told_when_results_change_with_the_model() {
    let mut editor = Editor::with("coin.props", CHANCE);
    editor.desk.write("coin.prism", COIN);
    editor.notify("workspace/didChangeWatchedFiles", json!({ "changes": [] }));
    editor.wait_for(|message| message["method"] == "workspace/inlayHint/refresh");
    assert!(editor.hints("coin.props")[0].starts_with("1 = 0.25"));
}

#[test]
fn a_client_without_hints_gets_the_results_as_diagnostics() {
    let mut editor = Editor::with_capabilities(json!({}), json!({ "timeout": 1e6 }));
    editor.desk.write("coin.prism", COIN);
    editor.open("coin.props", CHANCE);
    let found = editor.diagnostics("coin.props");
    assert!(found.len() == 1 && strings(&found, "message")[0].starts_with("= 0.25"), "{found:?}");
    assert_eq!(editor.quote("coin.props", &found[0]["range"]), CHANCE);
}

#[test]
fn the_model_is_found_by_name_or_by_a_setting() {
    let mut editor = Editor::start();
    let states = |editor: &mut Editor, name: &str| {
        editor.open(name, "filter(count, true)");
        editor.hints(name).join("")
    };
    editor.desk.write("a b.nm", counter(1));
    assert_eq!(states(&mut editor, "any.pctl"), "1 = 2");
    editor.desk.write("a b_c.prism", counter(2));
    assert_eq!(states(&mut editor, "a b.props"), "1 = 2");
    assert_eq!(states(&mut editor, "a b_c.safety.props"), "1 = 3");
    assert_eq!(states(&mut editor, "unrelated.props"), "");
    assert_eq!(strings(&editor.diagnostics("unrelated.props"), "code"), ["no-model"]);

    editor.configure(
        json!({ "files": { "sub/far.props": { "model": "a b_c.prism" }, "a b.props": { "model": "gone.nm" } } }),
    );
    assert_eq!(states(&mut editor, "sub/far.props"), "1 = 3");
    assert!(strings(&editor.diagnostics("a b.props"), "message")[0].contains("gone.nm, which does not exist"));
    editor.configure(json!({ "model": "sub/../a b_c.prism" }));
    editor.open("a b_c.prism", &counter(5));
    assert_eq!(editor.hints("a b.props"), ["1 = 6"]);
    editor.close("a b_c.prism");
    assert_eq!(editor.hints("a b.props"), ["1 = 3"]);
    editor.quit();
}

#[test]
fn without_a_model_the_syntax_is_still_checked() {
    let mut editor = Editor::with("alone.props", "P>=1 [ F a ];\nP>=1 [ F ( ];");
    assert_eq!(strings(&editor.diagnostics("alone.props"), "code"), ["syntax", "no-model"]);
}

#[test]
fn a_fault_in_the_model_says_why_there_are_no_results() {
    let mut editor = Editor::with("coin.prism", &COIN.replace("side'=2", "side'=3"));
    editor.open("coin.props", CHANCE);
    let found = editor.diagnostics("coin.props");
    assert!(found.len() == 1 && strings(&found, "message")[0].starts_with("in coin.prism: this update"), "{found:?}");
    assert_eq!(editor.places([&list(&found[0]["relatedInformation"])[0]["location"]]), ["coin.prism:4 side'=3"]);
    assert_eq!(editor.hints("coin.props"), [""; 0]);
}

#[test]
fn a_property_file_takes_the_values_that_it_needs() {
    let mut editor = Editor::with("count.prism", &format!("const int N = 1; {}", counter(3)));
    editor.open("count.props", "const int K; const int L = 1;\nfilter(count, x<K);\nfilter(count, x<M+L+N);");
    let own = json!({ "count.props": { "constants": { "K": 2 } }, "count.prism": { "constants": { "K": 3, "M": 1 } } });
    editor.configure(json!({ "constants": { "K": 1, "L": 5, "M": 0, "N": 5, "x": 0 }, "files": own }));
    assert_eq!(editor.hints("count.props"), ["2 = 2", "3 = 3"]);
}
