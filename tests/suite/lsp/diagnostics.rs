//! Errors and warnings in a model, their places, their budget and their fixes.

use serde_json::{Value, json};

use super::editor::{Editor, list, strings};

const MODEL: &str = "model.prism";

const OVERFLOW: &str = "mdp
const int N = 2;
module counter
  x : [0..N];
  [up] true -> (x'=x+1);
endmodule
";

/// Has too many states for any budget, and only listing them can tell.
const ENDLESS: &str = "mdp module m x : int; [] true -> (x'=x+1); endmodule";

#[test]
fn static_errors_follow_each_change() {
    let mut editor = Editor::with(MODEL, OVERFLOW);
    let mistakes = [
        ("[up] true", "[up] y>0", "unknown-name", "y"),
        ("[up] true", "[up] x+1", "type-mismatch", "x+1"),
        ("true ->", "x == 0 ->", "syntax", "=="),
    ];
    for (old, new, code, place) in mistakes {
        editor.change(MODEL, &OVERFLOW.replace(old, new));
        let found = editor.first_diagnostics(MODEL);
        assert_eq!(strings(&found, "code"), [code]);
        assert_eq!((editor.quote(MODEL, &found[0]["range"]).as_str(), &found[0]["severity"]), (place, &json!(1)));
    }
    editor.change(MODEL, OVERFLOW);
    assert_eq!(editor.first_diagnostics(MODEL), [] as [Value; 0]);
    editor.close(MODEL);
    let cleared =
        editor.wait_for(|message| message["params"]["uri"].is_string() && message["params"]["version"].is_null());
    assert_eq!(cleared["params"]["diagnostics"], json!([]));
    editor.quit();
}

#[test]
fn a_range_fault_comes_with_its_path() {
    let mut editor = Editor::with(MODEL, OVERFLOW);
    let found = editor.diagnostics(MODEL);
    assert_eq!(strings(&found, "code"), ["out-of-range"]);
    assert_eq!(editor.quote(MODEL, &found[0]["range"]), "x'=x+1");
    let related = list(&found[0]["relatedInformation"]);
    let path = ["is 3", "start: x=0", "step 1: [up] counter:5 gives x=1", "step 2: [up] counter:5 gives x=2"];
    assert_eq!(strings(related, "message"), path);
    assert_eq!(editor.places([&related[2]["location"]]), ["model.prism:5 [up] true -> (x'=x+1);"]);

    editor.replace(MODEL, "N = 2", "N = 1000");
    let found = editor.diagnostics(MODEL);
    let steps = strings(list(&found[0]["relatedInformation"]), "message");
    assert_eq!((steps.len(), steps[22]), (42, "after 960 more steps, step 981: [up] counter:5 gives x=981"));
    editor.quit();
}

#[test]
fn a_client_without_related_information_gets_the_path_in_the_message() {
    let mut editor = Editor::with_capabilities(json!({}), json!({ "timeout": 1e6 }));
    editor.open(MODEL, OVERFLOW);
    let found = editor.diagnostics(MODEL);
    assert!(strings(&found, "message")[0].contains("start  x=0\n    1  [up] counter:5  x=1"), "{found:?}");
}

#[test]
fn warnings_need_the_reachable_states_too() {
    let text = "mdp\nconst int idle = 1;\nmodule m x : [0..2];\n[] x=0 -> (x'=1);\n[] x=2 -> true;\nendmodule";
    let mut editor = Editor::with(MODEL, text);
    assert_eq!(strings(&editor.first_diagnostics(MODEL), "code"), ["unused"]);
    let found = editor.diagnostics(MODEL);
    assert_eq!(strings(&found, "code"), ["unused", "dead-command", "deadlock"]);
    assert!(found.iter().all(|own| own["severity"] == 2));
    assert_eq!(editor.hints(MODEL), ["1 2 reachable states"]);
}

#[test]
fn positions_are_in_utf_16_whatever_the_line_ends() {
    for (mark, end) in [("", "\n"), ("", "\r\n"), ("", "\r"), ("\u{feff}", "\r\n")] {
        let lines = [
            "mdp rewards \"é😀\" one : 1; endrewards // 😀",
            "module m x : [0..1]; [] true -> true; endmodule",
            "rewards \"😀😀\u{1}\" x=0 & two : 1; endrewards",
        ];
        let mut editor = Editor::with(MODEL, &format!("{mark}{}", lines.join(end)));
        let places = |editor: &mut Editor| {
            Vec::from_iter(editor.first_diagnostics(MODEL).iter().map(|own| editor.quote(MODEL, &own["range"])))
        };
        assert_eq!(places(&mut editor), ["one", "two"]);
        let hover = editor.at("hover", MODEL, "¦x=0 & two");
        assert_eq!(editor.quote(MODEL, &hover["range"]), "x");
        editor.replace(MODEL, "two", "three");
        assert_eq!(places(&mut editor), ["one", "three"]);
        editor.quit();
    }
}

#[test]
fn undefined_constants_take_their_values_from_the_settings() {
    let mut editor = Editor::with(MODEL, &OVERFLOW.replace("N = 2", "N"));
    let found = editor.diagnostics(MODEL);
    assert_eq!((strings(&found, "code"), &found[0]["severity"]), (vec!["missing-constant"], &json!(3)));
    let settings = [
        (json!({ "constants": { "N": 3, "of_another_model": 0.5 } }), "to 4"),
        (json!({ "constants": "p=0.5, N=max(1,4)" }), "to 5"),
        (json!({ "constants": { "N": 3 }, "files": { MODEL: { "constants": { "N": "5" } } } }), "to 6"),
        (json!({ "constants": { "N": true } }), "in the settings: `N` is an int"),
    ];
    for (settings, expected) in settings {
        editor.configure(settings);
        let found = editor.diagnostics(MODEL);
        assert!(found.len() == 1 && strings(&found, "message")[0].contains(expected), "{found:?}");
    }
    editor.configure(json!({ "constants": { "N": "1:3" }, "timeout": "soon" }));
    let complaint = editor.wait_for(|message| message["method"] == "window/showMessage").to_string();
    assert!(complaint.contains("`timeout` must be") && complaint.contains("`N=1:3` is ignored"), "{complaint}");
    editor.quit();
}

#[test]
fn a_client_that_keeps_its_settings_is_asked_for_them() {
    let mut editor = Editor::with_capabilities(json!({ "workspace": { "configuration": true } }), Value::Null);
    let asked = editor.wait_for(|message| message["method"] == "workspace/configuration");
    let result = json!([{ "constants": { "N": 1 }, "timeout": 1e6 }]);
    editor.write(&super::editor::frame(json!({ "jsonrpc": "2.0", "id": asked["id"], "result": result })));
    editor.open(MODEL, &OVERFLOW.replace("N = 2", "N"));
    assert_eq!(strings(&editor.diagnostics(MODEL), "code"), ["out-of-range"]);
}

#[test]
fn without_values_the_static_checks_still_run_and_assume_none() {
    let text = "const int N; formula third = N/3;
        module m x : [0..N/3] init 7; y : [3..N] init third; [] x+N -> (x'=y); endmodule";
    let mut editor = Editor::with(MODEL, text);
    let found = editor.first_diagnostics(MODEL);
    assert_eq!(strings(&found, "code"), ["missing-constant", "type-mismatch"]);
    assert_eq!(editor.quote(MODEL, &found[1]["range"]), "x+N");
}

#[test]
fn a_change_cancels_the_exploration() {
    let mut editor = Editor::start();
    editor.configure(json!({ "maxMemory": 1e6 }));
    editor.open(MODEL, ENDLESS);
    editor.wait_for(|message| message["method"] == "window/logMessage");
    let hints = editor.ask_for_hints(MODEL);
    assert!(editor.at("hover", MODEL, "¦x+1").is_object());
    editor.notify("$/cancelRequest", json!({ "id": hints }));
    assert_eq!(editor.response(hints).expect_err("it is cancelled").code, -32800);
    editor.change(MODEL, OVERFLOW);
    assert_eq!(strings(&editor.diagnostics(MODEL), "code"), ["out-of-range"]);
    let has_run_out =
        |message: &Value| message.to_string().contains("ran out") || message.to_string().contains("cancelled");
    assert!(!editor.passed.iter().any(has_run_out), "{:?}", editor.passed);
    editor.quit();
}

#[test]
fn the_exploration_keeps_to_its_budget() {
    let mut editor = Editor::with(MODEL, OVERFLOW);
    assert_eq!(strings(&editor.diagnostics(MODEL), "code"), ["out-of-range"]);
    for (budget, code) in [(json!({ "timeout": 0.05 }), "timeout"), (json!({ "maxMemory": 24 }), "out-of-memory")] {
        editor.configure(budget);
        editor.change(MODEL, ENDLESS);
        let found = editor.diagnostics(MODEL);
        assert_eq!((strings(&found, "code"), &found[0]["severity"]), (vec![code], &json!(3)));
    }
    // What the server holds by now does not count against the next check.
    editor.change(MODEL, OVERFLOW);
    assert_eq!(strings(&editor.diagnostics(MODEL), "code"), ["out-of-range"]);
    editor.quit();
}

#[test]
fn a_quick_fix_removes_its_error_and_leaves_the_file_to_the_client() {
    let sound = OVERFLOW.replace("x+1", "min(2, x+1)").replace('\n', "\r\n");
    let mistakes = [
        ("min(2, x+1)", "x+1", "Replace `x+1` with `min(2, x+1)`"),
        ("true", "ture", "Replace `ture` with `true`"),
        ("N = 2;", "N = 2", "Insert `;`"),
        ("->", "→", "Replace `→` with `->`"),
    ];
    let mut editor = Editor::with(MODEL, "");
    editor.desk.write(MODEL, "on disk");
    for (right, wrong, title) in mistakes {
        editor.change(MODEL, &sound.replace(right, wrong));
        let found = editor.diagnostics(MODEL);
        let context = json!({ "diagnostics": [] });
        let params = json!({ "textDocument": editor.document(MODEL), "range": found[0]["range"], "context": context });
        let actions = editor.request("textDocument/codeAction", params);
        assert_eq!(strings(list(&actions), "title"), [title]);
        assert_eq!(editor.applied(&actions[0]["edit"])[MODEL], sound);
    }
    assert_eq!(editor.desk.read(MODEL), "on disk");
    editor.quit();
}
