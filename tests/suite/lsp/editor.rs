//! A client of the real binary. It waits for messages, and never for a time.

use std::collections::BTreeMap;
use std::io::{BufReader, Read, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use itertools::Itertools;
use lsp_server::{Message, ResponseError};
use serde_json::{Value, json};

use crate::support::{Desk, command};

/// Only so that a hang fails the test.
const PATIENCE: Duration = Duration::from_secs(300);

pub struct Editor {
    pub desk: Desk,
    pub server: Child,
    received: Receiver<Value>,
    /// The messages that nobody has waited for.
    pub passed: Vec<Value>,
    texts: BTreeMap<String, (i32, String)>,
    last_id: i32,
}

pub fn frame(body: impl ToString) -> Vec<u8> {
    let body = body.to_string();
    format!("Content-Length: {}\r\n\r\n{body}", body.len()).into_bytes()
}

/// Fails on any byte that is not part of a message.
fn read_message(output: &mut BufReader<impl Read>) -> Option<Value> {
    let mut header = Vec::new();
    while !header.ends_with(b"\r\n\r\n") {
        header.push(output.bytes().next()?.expect("a byte"));
    }
    let header = String::from_utf8(header).expect("ASCII");
    let length = header.strip_prefix("Content-Length: ").and_then(|rest| rest.trim_end().parse().ok()).expect(&header);
    let mut body = vec![0; length];
    output.read_exact(&mut body).expect("a whole message");
    Some(serde_json::from_slice(&body).expect("JSON"))
}

pub fn position(text: &str, offset: usize) -> Value {
    let lines = text[..offset].replace("\r\n", "\n").replace('\r', "\n");
    let column = lines.rsplit('\n').next().unwrap_or_default().encode_utf16().count();
    json!({ "line": lines.matches('\n').count(), "character": column })
}

fn offsets(text: &str, range: &Value) -> std::ops::Range<usize> {
    let offset = |end: &Value| {
        (0..=text.len())
            .find(|&at| text.is_char_boundary(at) && position(text, at) == *end)
            .expect("a place in the text")
    };
    offset(&range["start"])..offset(&range["end"])
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap_or_else(|| panic!("no list: {value}"))
}

pub fn strings<'a>(values: &'a [Value], key: &str) -> Vec<&'a str> {
    values.iter().map(|value| value[key].as_str().expect(key)).collect()
}

impl Editor {
    /// A server that has not been greeted.
    pub fn spawn() -> Self {
        let desk = Desk::with_model("");
        std::fs::remove_file(desk.path().join("model.prism")).expect("an empty folder");
        let mut server = command(desk.path());
        server.arg("--lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut server = server.spawn().expect("the binary runs");
        let mut output = BufReader::new(server.stdout.take().expect("a pipe"));
        let (sender, received) = channel();
        std::thread::spawn(move || {
            std::iter::from_fn(|| read_message(&mut output)).try_for_each(|own| sender.send(own))
        });
        Self { desk, server, received, passed: Vec::new(), texts: BTreeMap::new(), last_id: 0 }
    }

    pub fn with_capabilities(capabilities: Value, settings: Value) -> Self {
        let mut editor = Self::spawn();
        let params = json!({ "capabilities": capabilities, "initializationOptions": settings });
        assert_eq!(editor.request("initialize", params)["serverInfo"]["name"], "mdpcheck");
        editor.notify("initialized", json!({}));
        editor
    }

    /// With a time limit that no load on the machine reaches.
    pub fn start() -> Self {
        let text_document = json!({
            "publishDiagnostics": { "relatedInformation": true },
            "documentSymbol": { "hierarchicalDocumentSymbolSupport": true },
            "inlayHint": {},
        });
        let workspace = json!({ "inlayHint": { "refreshSupport": true } });
        Self::with_capabilities(
            json!({ "textDocument": text_document, "workspace": workspace }),
            json!({ "timeout": 1e6 }),
        )
    }

    pub fn with(name: &str, text: &str) -> Self {
        let mut editor = Self::start();
        editor.open(name, text);
        editor
    }

    pub fn write(&mut self, bytes: &[u8]) {
        self.server.stdin.as_mut().expect("a pipe").write_all(bytes).expect("the server reads");
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.write(&frame(json!({ "jsonrpc": "2.0", "method": method, "params": params })));
    }

    pub fn configure(&mut self, settings: Value) {
        self.notify("workspace/didChangeConfiguration", json!({ "settings": { "mdpcheck": settings } }));
    }

    pub fn wait_for(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        if let Some(index) = self.passed.iter().position(&is_wanted) {
            return self.passed.remove(index);
        }
        loop {
            let message = self.received.recv_timeout(PATIENCE).unwrap_or_else(|_| panic!("only {:?}", self.passed));
            if is_wanted(&message) {
                return message;
            }
            self.passed.push(message);
        }
    }

    pub fn send_request(&mut self, method: &str, params: Value) -> i32 {
        self.last_id += 1;
        self.write(&frame(json!({ "jsonrpc": "2.0", "id": self.last_id, "method": method, "params": params })));
        self.last_id
    }

    pub fn response(&mut self, id: i32) -> Result<Value, ResponseError> {
        match serde_json::from_value(self.wait_for(|message| message["id"] == id && message["method"].is_null())) {
            Ok(Message::Response(response)) => response.response_result,
            other => panic!("no response: {other:?}"),
        }
    }

    pub fn try_request(&mut self, method: &str, params: Value) -> Result<Value, ResponseError> {
        let id = self.send_request(method, params);
        self.response(id)
    }

    pub fn request(&mut self, method: &str, params: Value) -> Value {
        self.try_request(method, params).expect(method)
    }

    pub fn uri(&self, name: &str) -> String {
        format!("file://{}/{name}", self.desk.path().display()).replace(' ', "%20")
    }

    pub fn document(&self, name: &str) -> Value {
        json!({ "uri": self.uri(name) })
    }

    fn name_of(&self, uri: &str) -> String {
        uri.strip_prefix(&self.uri("")).expect(uri).replace("%20", " ")
    }

    /// As it is open, or else on disk.
    pub fn text(&self, name: &str) -> String {
        self.texts.get(name).map_or_else(|| self.desk.read(name), |(_, text)| text.clone())
    }

    pub fn open(&mut self, name: &str, text: &str) {
        self.texts.insert(name.to_owned(), (1, text.to_owned()));
        let item = json!({ "uri": self.uri(name), "languageId": "prism", "version": 1, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": item }));
    }

    pub fn close(&mut self, name: &str) {
        self.texts.remove(name);
        self.notify("textDocument/didClose", json!({ "textDocument": self.document(name) }));
    }

    fn send_change(&mut self, name: &str, text: String, change: Value) {
        let version = self.texts[name].0 + 1;
        self.texts.insert(name.to_owned(), (version, text));
        let document = json!({ "uri": self.uri(name), "version": version });
        self.notify("textDocument/didChange", json!({ "textDocument": document, "contentChanges": [change] }));
    }

    pub fn change(&mut self, name: &str, text: &str) {
        self.send_change(name, text.to_owned(), json!({ "text": text }));
    }

    /// Sends only the part that changes.
    pub fn replace(&mut self, name: &str, old: &str, new: &str) {
        let text = self.text(name);
        let start = text.find(old).expect(old);
        let range = json!({ "start": position(&text, start), "end": position(&text, start + old.len()) });
        self.send_change(name, text.replacen(old, new, 1), json!({ "range": range, "text": new }));
    }

    fn is_current(&self, name: &str) -> impl Fn(&Value) -> bool + use<> {
        let (uri, version) = (self.uri(name), self.texts[name].0);
        move |message| message["params"]["uri"] == uri && message["params"]["version"] == version
    }

    /// The first diagnostics for the current text, which are those of the static checks.
    pub fn first_diagnostics(&mut self, name: &str) -> Vec<Value> {
        list(&self.wait_for(self.is_current(name))["params"]["diagnostics"]).to_vec()
    }

    pub fn ask_for_hints(&mut self, name: &str) -> i32 {
        let text = self.text(name);
        let range = json!({ "start": position(&text, 0), "end": position(&text, text.len()) });
        self.send_request("textDocument/inlayHint", json!({ "textDocument": self.document(name), "range": range }))
    }

    /// Each as its line, from 1, and its label.
    pub fn hints(&mut self, name: &str) -> Vec<String> {
        let id = self.ask_for_hints(name);
        let hints = self.response(id).expect("hints");
        let shown = |hint: &Value| {
            format!(
                "{} {}",
                hint["position"]["line"].as_u64().expect("a line") + 1,
                hint["label"].as_str().expect("a label")
            )
        };
        list(&hints).iter().map(shown).collect()
    }

    /// The last diagnostics for the current text. The server answers a request for hints only after those.
    pub fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        self.hints(name);
        let is_current = self.is_current(name);
        list(&self.passed.iter().rfind(|message| is_current(message)).expect("diagnostics")["params"]["diagnostics"])
            .to_vec()
    }

    /// The parameters for a cursor. `¦` marks it in a piece of the text.
    pub fn cursor(&self, name: &str, marked: &str) -> Value {
        let text = self.text(name);
        let offset = text.find(&marked.replace('¦', "")).expect(marked) + marked.find('¦').expect("a mark");
        json!({ "textDocument": self.document(name), "position": position(&text, offset) })
    }

    pub fn at(&mut self, method: &str, name: &str, marked: &str) -> Value {
        let mut params = self.cursor(name, marked);
        params["context"] = json!({ "includeDeclaration": true });
        self.request(&format!("textDocument/{method}"), params)
    }

    pub fn quote(&self, name: &str, range: &Value) -> String {
        let text = self.text(name);
        text[offsets(&text, range)].to_owned()
    }

    /// Each as `file:line text`.
    pub fn places<'a>(&self, locations: impl IntoIterator<Item = &'a Value>) -> Vec<String> {
        let shown = |location: &Value| {
            let name = self.name_of(location["uri"].as_str().expect("a URI"));
            let line = location["range"]["start"]["line"].as_u64().expect("a line") + 1;
            format!("{name}:{line} {}", self.quote(&name, &location["range"]))
        };
        locations.into_iter().map(shown).collect()
    }

    /// The new texts of the files that an edit touches.
    pub fn applied(&self, edit: &Value) -> BTreeMap<String, String> {
        let apply = |(uri, edits): (&String, &Value)| {
            let name = self.name_of(uri);
            let mut text = self.text(&name);
            let edits = list(edits).iter().map(|edit| (offsets(&text, &edit["range"]), &edit["newText"]));
            for (range, new) in edits.sorted_by_key(|(range, _)| range.start).rev() {
                text.replace_range(range, new.as_str().expect("a text"));
            }
            (name, text)
        };
        edit["changes"].as_object().expect("changes").iter().map(apply).collect()
    }

    /// Closes the server's input, and gives its exit status. It must have printed no error.
    pub fn hang_up(&mut self) -> Option<i32> {
        drop(self.server.stdin.take());
        let mut errors = String::new();
        self.server.stderr.take().expect("a pipe").read_to_string(&mut errors).expect("text");
        assert_eq!(errors, "");
        self.server.wait().expect("an end").code()
    }

    pub fn quit(mut self) {
        assert_eq!(self.request("shutdown", Value::Null), Value::Null);
        self.notify("exit", Value::Null);
        assert_eq!(self.hang_up(), Some(0));
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}
