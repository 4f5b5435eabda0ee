//! Half-typed text, malformed messages and closed pipes.

use std::io::Write;
use std::process::Stdio;

use itertools::Itertools;
use serde_json::{Value, json};

use super::editor::{Editor, frame, position, strings};
use crate::support::{command, project, read, seeds};

const AT_CURSOR: [&str; 7] =
    ["hover", "completion", "definition", "references", "documentHighlight", "rename", "documentSymbol"];

/// A rename may be refused, but nothing else may fail.
fn ask(editor: &mut Editor, method: &str, name: &str, position: Value) {
    let context = json!({ "includeDeclaration": true });
    let params =
        json!({ "textDocument": editor.document(name), "position": position, "context": context, "newName": "fresh" });
    if let Err(error) = editor.try_request(&format!("textDocument/{method}"), params) {
        assert_eq!((method, error.code), ("rename", -32803), "{}\n{}", error.message, editor.text(name));
    }
}

/// Changes the text, and waits for its diagnostics so that no version is skipped.
fn show(editor: &mut Editor, name: &str, text: &str) -> Vec<Value> {
    editor.change(name, text);
    let found = editor.first_diagnostics(name);
    assert!(!strings(&found, "code").contains(&"internal"), "{found:?}\n{text}");
    editor.passed.clear();
    found
}

fn examples() -> Vec<String> {
    let entries = std::fs::read_dir(project("models")).expect("the folder").flatten();
    let names = entries.map(|entry| entry.file_name().to_string_lossy().into_owned());
    names.filter(|name| name.ends_with(".prism") || name.ends_with(".props")).sorted().collect()
}

#[test]
fn each_example_can_be_typed_character_by_character() {
    let mut editor = Editor::start();
    assert!(examples().len() >= 12);
    for name in examples() {
        let text = read(&format!("models/{name}"));
        editor.open(&name, "");
        let mut found = Vec::new();
        for (count, (start, character)) in text.char_indices().enumerate() {
            let typed = &text[..start + character.len_utf8()];
            found = show(&mut editor, &name, typed);
            ask(&mut editor, AT_CURSOR[count % AT_CURSOR.len()], &name, position(typed, typed.len()));
        }
        assert!(found.iter().all(|own| own["severity"] != 1), "{name}: {found:?}");
        editor.close(&name);
        editor.desk.write(&name, text);
    }
    editor.quit();
}

#[test]
fn edits_in_the_middle_of_a_text_do_no_harm() {
    const PIECES: [&str; 14] =
        ["", "\"", "\"\"", "😀", "\r", "\0", "[", "(", "//", " module ", " endmodule ", "=", ";", "\u{feff}"];
    let (mut editor, examples) = (Editor::start(), examples());
    examples.iter().for_each(|name| editor.desk.write(name, read(&format!("models/{name}"))));
    for (_, mut rng) in seeds(60) {
        let name = &examples[rng.usize(..examples.len())];
        let mut text = editor.desk.read(name);
        editor.open(name, &text);
        for method in AT_CURSOR {
            let start = text.floor_char_boundary(rng.usize(..=text.len()));
            text.replace_range(
                start..text.floor_char_boundary(start + rng.usize(..12)),
                PIECES[rng.usize(..PIECES.len())],
            );
            show(&mut editor, name, &text);
            ask(&mut editor, method, name, position(&text, start));
            ask(&mut editor, method, name, json!({ "line": rng.u32(..60), "character": rng.u32(..) >> rng.u32(..32) }));
        }
        editor.close(name);
    }
    editor.quit();
}

#[test]
fn deep_and_circular_texts_do_no_harm() {
    let deep = |levels: usize| format!("formula x = {}x{};", "(!".repeat(levels), ")".repeat(levels));
    let circle = "module a x : bool; endmodule module b = a [x=x] endmodule module c = c [x=y, y=x] endmodule";
    let mut editor = Editor::with("model.prism", "");
    for text in [deep(450), deep(50_000), circle.to_owned()] {
        assert!(!show(&mut editor, "model.prism", &text).is_empty());
        let cursor = position(&text, text.rfind('x').expect("a name"));
        AT_CURSOR.iter().for_each(|method| ask(&mut editor, method, "model.prism", cursor.clone()));
    }
    editor.quit();
}

#[test]
fn a_malformed_message_gets_an_error_and_the_session_goes_on() {
    let mut editor = Editor::with("model.prism", "const int N = 1;");
    let cases: [(Vec<u8>, Value, i32); 9] = [
        (frame("{ half"), Value::Null, -32700),
        (frame("[".repeat(100_000)), Value::Null, -32700),
        (b"Content-Length: 2\r\n\r\n\xff\xfe".to_vec(), Value::Null, -32700),
        (b"Content-Length: 99999999999999\r\n\r\n{}".to_vec(), Value::Null, -32700),
        (b"Content-Length: 3\r\n\r\n{\"too\":\"short\"}".to_vec(), Value::Null, -32700),
        ([vec![b'x'; 3 << 20], b"\r\n\r\n".to_vec()].concat(), Value::Null, -32700),
        (frame(json!({ "id": 1.5, "method": "shutdown" })), json!(1.5), -32600),
        (frame(json!({ "id": "a", "method": "no/such" })), json!("a"), -32601),
        (frame(json!({ "id": "b", "method": "textDocument/hover", "params": [7] })), json!("b"), -32602),
    ];
    for (bytes, id, code) in cases {
        editor.write(&bytes);
        let response = editor.wait_for(|message| message["error"].is_object());
        assert_eq!((&response["id"], &response["error"]["code"]), (&id, &json!(code)));
        assert!(editor.at("hover", "model.prism", "¦N").is_object());
    }
    editor.notify("textDocument/didChange", json!({ "textDocument": 3 }));
    editor.wait_for(|message| message["method"] == "window/logMessage");
    let unopened = json!({ "textDocument": editor.document("other.prism"), "position": position("", 0) });
    assert_eq!(editor.request("textDocument/hover", unopened), Value::Null);
    editor.quit();
}

#[test]
fn requests_are_refused_before_the_start_and_after_the_end() {
    let mut editor = Editor::spawn();
    let refusal = |editor: &mut Editor, method: &str| editor.try_request(method, json!({})).expect_err(method).code;
    assert_eq!(refusal(&mut editor, "shutdown"), -32002);
    editor.request("initialize", json!({}));
    assert_eq!(refusal(&mut editor, "initialize"), -32600);
    editor.request("shutdown", Value::Null);
    assert_eq!(refusal(&mut editor, "textDocument/hover"), -32600);
    editor.notify("exit", Value::Null);
    assert_eq!(editor.server.wait().expect("an end").code(), Some(0));
}

#[test]
fn it_ends_when_its_input_does() {
    let mut editor = Editor::with("model.prism", "module m x : int; [] true -> (x'=x+1); endmodule");
    editor.wait_for(|message| message["method"] == "window/logMessage");
    editor.write(b"Content-Length: 100\r\n\r\n{");
    assert_eq!(editor.hang_up(), Some(1));
}

#[test]
fn it_ends_when_nobody_reads_its_output() {
    let (reader, writer) = std::io::pipe().expect("a pipe");
    drop(reader);
    let mut server = command(&project(""));
    let mut server =
        server.arg("--lsp").stdin(Stdio::piped()).stdout(writer).stderr(Stdio::piped()).spawn().expect("it runs");
    let mut input = server.stdin.take().expect("a pipe");
    // A process that another test is just starting can hold the reading end for a moment.
    while input.write_all(&frame(json!({ "id": 1, "method": "initialize" }))).is_ok() {}
    let ended = server.wait_with_output().expect("an end");
    assert_eq!((ended.status.code(), ended.stderr), (Some(1), Vec::new()));
}
