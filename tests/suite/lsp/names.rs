//! Hover, definitions, references, renaming, completion and the outline.

use itertools::Itertools;
use mdpcheck::{Input, Question};
use serde_json::{Value, json};

use super::editor::{Editor, list, position, strings};
use crate::support::{self, check};

const MODEL: &str = "ring.prism";
const PROPERTIES: &str = "ring.props";

const RING: &str = "mdp
const int N = 2; // of the first
const int M = N+1;
const double rate = 1/4;
// Whether it cannot go on.
formula full = x=N;
module a
  x : [0..N] init 1;
  [go] !full -> rate : (x'=x+1) + 1-rate : true;
  [reset] full & y>0 -> (x'=0);
endmodule
module b = a [x=y, y=x, N=M, go=run] endmodule
module c = b [y=z, run=dash] endmodule
label \"full\" = full & z>0;
rewards \"full\" [go] true : y; endrewards
";

const QUESTIONS: &str = "const int F = 3;
\"soon\": Pmax=? [ F<=F (\"full\" | y=M) ];
R{\"full\"}min=? [ F \"full\" ];
\"soon\" > 0;
";

fn ring() -> Editor {
    let mut editor = Editor::with(MODEL, RING);
    editor.desk.write(PROPERTIES, QUESTIONS);
    editor.desk.write("other.prism", "module m y : bool; endmodule");
    editor.desk.write("other.props", "P>0 [ F y ]");
    editor.open("ring_more.props", "P>0 [ G y<9 ]");
    editor
}

fn places(editor: &mut Editor, method: &str, name: &str, marked: &str) -> Vec<String> {
    let locations = editor.at(method, name, marked);
    editor.places(list(&locations))
}

fn rename(editor: &mut Editor, mut cursor: Value, new: &str) -> Result<Value, String> {
    cursor["newName"] = new.into();
    editor.try_request("textDocument/rename", cursor).map_err(|error| error.message)
}

#[test]
fn hover_shows_types_ranges_values_and_bodies() {
    let mut editor = ring();
    let cases = [
        ("x=¦N", "const int N = 2;\n```\n\nconstant: `int`, value `2`\n\nof the first"),
        ("N=M¦", "const int M = N+1;\n```\n\nconstant: `int`, value `3`"),
        ("1-¦rate", "const double rate = 1/4;\n```\n\nconstant: `double`, value `0.25`"),
        ("!fu¦ll", "formula full = x=N;\n```\n\nformula: `bool`\n\nWhether it cannot go on."),
        ("(¦x'=0", "x : [0..N] init 1;\n```\n\nvariable of `a`: `int`, range `[0..2]`, initially `1`"),
        ("¦z>0", "x : [0..N] init 1;\n```\n\nvariable of `c`, renamed from `y`: `int`, range `[0..3]`, initially `1`"),
        ("[¦reset]", "[reset] full & y>0 -> (x'=0);\n```\n\naction of `a`"),
    ];
    // The rest is still worked out while one line is half typed.
    for text in [RING.to_owned(), RING.replace("true : y;", "true : ")] {
        editor.change(MODEL, &text);
        for (marked, expected) in cases {
            assert_eq!(editor.at("hover", MODEL, marked)["contents"]["value"], format!("```prism\n{expected}"));
        }
    }
    assert_eq!(editor.at("hover", MODEL, "of the ¦first"), Value::Null);
    editor.replace(MODEL, "N = 2", "N");
    assert!(editor.at("hover", MODEL, "x=¦N").to_string().contains("`int`, without a value"));
    editor.configure(json!({ "constants": { "N": 7 } }));
    assert!(editor.at("hover", MODEL, "x=¦N").to_string().contains("value `7` from the settings"));
    editor.quit();
}

#[test]
fn definitions_follow_renamings_and_cross_files() {
    let mut editor = ring();
    editor.open(PROPERTIES, QUESTIONS);
    let cases = [
        (MODEL, "¦z>0", "ring.prism:13 z"),
        (MODEL, "y=¦z", "ring.prism:12 y"),
        (MODEL, "x=¦y", "ring.prism:8 x"),
        (MODEL, "c = ¦b", "ring.prism:12 b"),
        (MODEL, "[¦go] true", "ring.prism:9 go"),
        (MODEL, "= ¦full &", "ring.prism:6 full"),
        (PROPERTIES, "(¦\"full", "ring.prism:14 full"),
        (PROPERTIES, "R{\"¦full", "ring.prism:15 full"),
        (PROPERTIES, "F<=¦F", "ring.props:1 F"),
        (PROPERTIES, "\"¦soon\" >", "ring.props:2 soon"),
    ];
    for (name, marked, expected) in cases {
        assert_eq!(places(&mut editor, "definition", name, marked), [expected], "{marked}");
    }
    assert_eq!(editor.at("definition", PROPERTIES, "¦F<=F"), Value::Null);
    editor.replace(MODEL, "(x'=0);", "(x'=0) & M +");
    assert_eq!(places(&mut editor, "definition", MODEL, "& ¦M +"), ["ring.prism:3 M"]);
    editor.quit();
}

#[test]
fn references_include_the_text_that_a_copy_reads_as_the_name() {
    let mut editor = ring();
    let in_a = ["ring.prism:8 x", "ring.prism:9 x", "ring.prism:9 x", "ring.prism:10 x"];
    assert_eq!(
        places(&mut editor, "references", MODEL, "¦z>0"),
        [&in_a[..], &["ring.prism:13 z", "ring.prism:14 z"]].concat()
    );
    assert_eq!(places(&mut editor, "references", MODEL, "run=¦dash"), ["ring.prism:9 go", "ring.prism:13 dash"]);
    let mut params = editor.cursor(MODEL, "label \"¦full");
    params["context"] = json!({ "includeDeclaration": false });
    let uses = editor.request("textDocument/references", params);
    assert_eq!(editor.places(list(&uses)), ["ring.props:2 full", "ring.props:3 full"]);
    assert_eq!(list(&editor.at("documentHighlight", MODEL, "const int ¦M")).len(), 2);
    editor.quit();
}

#[test]
fn a_rename_reaches_renamings_and_the_property_files_of_this_model() {
    let mut editor = ring();
    let cursor = editor.cursor(MODEL, "& ¦y>0");
    let edit = rename(&mut editor, cursor.clone(), "w").expect("a free name");
    let texts = editor.applied(&edit);
    assert_eq!(texts.keys().collect_vec(), [MODEL, PROPERTIES, "ring_more.props"]);
    assert_eq!((&texts[MODEL], &texts[PROPERTIES]), (&RING.replace('y', "w"), &QUESTIONS.replace('y', "w")));
    assert_eq!(editor.desk.read(PROPERTIES), QUESTIONS);
    for (new, why) in [("z", "taken"), ("run", "taken"), ("G", "word"), ("min", "word"), ("2x", "digit"), ("", "digit")]
    {
        assert!(rename(&mut editor, cursor.clone(), new).expect_err(new).contains(why), "{new}");
    }
    let cursor = editor.cursor(MODEL, "¦endrewards");
    assert!(editor.try_request("textDocument/prepareRename", cursor).is_err());
    editor.quit();
}

/// The oracle is the checker itself: whatever word is renamed, all results stay as they are.
#[test]
fn no_rename_changes_a_result() {
    let shared_pair = "module a t : bool; [t] !t -> (t'=true); endmodule module b = a [t=u] endmodule
        module c v : bool; [u] true -> (v'=true); endmodule label \"end\" = t & u;
        system \"all\" (a {t <- s} ||| b) |[u]| c / {s} endsystem";
    let jammer = support::read("models/jammer.prism").replace("MISS;", "MISS = 0.1;");
    let pairs = [
        (RING, QUESTIONS),
        (shared_pair, "Pmin=? [ F<=2 end & v ]"),
        (&jammer, "<<sensor>> P>=1 [ G !\"flat\" ]; <<jammer,sensor>> P>0 [ F battery=0 ]"),
    ];
    let outcome = |model: &str, properties: &str| {
        let report = check(model).ask(Question::properties(Input::text("properties", properties))).run();
        assert!(!report.diagnostics().iter().any(|own| own.is_error()), "{model}\n{properties}\n{}", report.to_json());
        let answers = report.answers().iter().map(|own| (own.holds(), own.winning().map(str::to_owned), own.bounds()));
        (report.states().map(str::to_owned), answers.collect_vec())
    };
    for (model, properties) in pairs {
        let mut editor = Editor::with(MODEL, model);
        editor.open(PROPERTIES, properties);
        let mut edits = Vec::new();
        for (name, text) in [(MODEL, model), (PROPERTIES, properties)] {
            let in_word = |character: char| character.is_alphanumeric() || character == '_';
            for (offset, _) in text.match_indices(in_word).filter(|&(offset, _)| !text[..offset].ends_with(in_word)) {
                let cursor = json!({ "textDocument": editor.document(name), "position": position(text, offset) });
                edits.extend(rename(&mut editor, cursor, "fresh").ok());
            }
        }
        let variants =
            edits.iter().unique_by(|edit| edit.to_string()).map(|edit| editor.applied(edit)).unique().collect_vec();
        assert!(variants.len() >= 8, "{model}");
        let expected = outcome(model, properties);
        for texts in variants {
            let text = |name: &str| texts.get(name).cloned().unwrap_or_else(|| editor.text(name));
            assert_eq!(outcome(&text(MODEL), &text(PROPERTIES)), expected, "{texts:?}");
        }
    }
}

#[test]
fn completion_offers_what_fits() {
    let mut editor = ring();
    editor.open(PROPERTIES, "");
    let mut offered = |name: &str, marked: &str| {
        let whole = if name == MODEL {
            RING.replace("endmodule\nmodule b", &format!("{marked}\nendmodule\nmodule b"))
        } else {
            marked.to_owned()
        };
        editor.change(name, &whole.replace('¦', ""));
        let cursor = json!({ "textDocument": editor.document(name), "position": position(&whole, whole.find('¦').expect("a mark")) });
        let items = editor.request("textDocument/completion", cursor);
        list(&items).iter().map(|item| item["textEdit"]["newText"].as_str().expect("a text").to_owned()).collect_vec()
    };
    assert_eq!(offered(PROPERTIES, "P>0 [ F \"f¦"), ["full\"", "init\"", "deadlock\""]);
    assert_eq!(offered(PROPERTIES, "R{\"¦\"}=? [ C ]"), ["full"]);
    let anywhere = offered(PROPERTIES, "P>0 [ F ¦");
    assert!(
        ["\"full\"", "full", "z", "G", "min"].iter().all(|word| anywhere.contains(&word.to_string())),
        "{anywhere:?}"
    );
    assert_eq!(offered(MODEL, "[¦"), ["go", "reset", "run", "dash"]);
    let in_guard = offered(MODEL, "[go] x<¦");
    assert!(["N", "full", "z", "floor"].iter().all(|word| in_guard.contains(&word.to_string())), "{in_guard:?}");
    assert!(!in_guard.contains(&"go".to_owned()));
    assert_eq!(offered(MODEL, "// x<¦"), [""; 0]);
}

#[test]
fn the_outline_nests_the_members_of_each_module() {
    let mut editor = ring();
    editor.open(PROPERTIES, QUESTIONS);
    let outline = editor.request("textDocument/documentSymbol", json!({ "textDocument": editor.document(MODEL) }));
    assert_eq!(strings(list(&outline), "name"), ["N", "M", "rate", "full", "a", "b", "c", "full", "full"]);
    assert_eq!(strings(list(&outline[4]["children"]), "name"), ["x", "go", "reset"]);
    assert_eq!(strings(list(&outline[6]["children"]), "name"), ["z", "dash"]);
    assert_eq!(editor.quote(MODEL, &outline[6]["range"]), "module c = b [y=z, run=dash] endmodule");
    let outline = editor.request("textDocument/documentSymbol", json!({ "textDocument": editor.document(PROPERTIES) }));
    assert_eq!(strings(list(&outline), "name"), ["F", "soon", "R{\"full\"}min=? [ F \"full\" ]", "\"soon\" > 0"]);

    let mut plain = Editor::with_capabilities(json!({}), Value::Null);
    plain.open(MODEL, RING);
    let flat = plain.request("textDocument/documentSymbol", json!({ "textDocument": plain.document(MODEL) }));
    assert_eq!((&flat[5]["name"], &flat[5]["containerName"]), (&json!("x"), &json!("a")));
}
