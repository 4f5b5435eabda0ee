//! Cuts a stream into messages. The reader of `lsp-server` gives up at the first malformed one, and
//! allocates whatever length a header names.

use std::io::{self, BufRead, Read, Write};

use lsp_server::{ErrorCode, Message};
use serde_json::{Value, json};

const MAX_MESSAGE_BYTES: u64 = 256 << 20;
/// Only this much of the end of a header line is kept.
const MAX_HEADER_BYTES: usize = 256;

/// Something that was sent in place of a message.
pub struct Malformed {
    /// Null unless it could be read.
    id: Value,
    code: ErrorCode,
    reason: String,
}

impl Malformed {
    fn unreadable(reason: impl ToString) -> Self {
        Self { id: Value::Null, code: ErrorCode::ParseError, reason: reason.to_string() }
    }

    /// Writes the response, which `lsp-server` cannot do without an id.
    pub fn answer(&self, output: &mut impl Write) -> io::Result<()> {
        let error = json!({ "code": self.code as i32, "message": self.reason });
        let body = json!({ "jsonrpc": "2.0", "id": self.id, "error": error }).to_string();
        write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
        output.flush()
    }
}

/// The next message, or `None` once the input has ended.
pub fn read(input: &mut impl BufRead) -> Option<Result<Message, Malformed>> {
    let mut length = None;
    let mut has_header = false;
    loop {
        let line = end_of_line(input)?;
        if line.is_empty() && has_header {
            break;
        }
        has_header |= !line.is_empty();
        // After a wrong length, the rest of that body stands before the next header, on its line.
        if let Some((_, digits)) = line.to_ascii_lowercase().rsplit_once("content-length:") {
            length = digits.trim().parse::<u64>().ok();
        }
    }
    let Some(length) = length.filter(|&length| length <= MAX_MESSAGE_BYTES) else {
        let reason = format!("a message needs a Content-Length of at most {} MiB", MAX_MESSAGE_BYTES >> 20);
        return Some(Err(Malformed::unreadable(reason)));
    };
    let mut body = Vec::new();
    let received = input.take(length).read_to_end(&mut body).ok()?;
    (received as u64 == length).then(|| parse(&body))
}

fn end_of_line(input: &mut impl BufRead) -> Option<String> {
    let mut line = Vec::new();
    while line.last() != Some(&b'\n') {
        line.drain(..line.len().saturating_sub(MAX_HEADER_BYTES));
        input.take(1 << 16).read_until(b'\n', &mut line).ok().filter(|&count| count > 0)?;
    }
    Some(String::from_utf8_lossy(&line).trim().to_owned())
}

fn parse(body: &[u8]) -> Result<Message, Malformed> {
    let value: Value = serde_json::from_slice(body).map_err(Malformed::unreadable)?;
    let id = value.get("id").filter(|id| id.is_number() || id.is_string()).cloned().unwrap_or_default();
    match serde_json::from_value(value) {
        // A request whose id does not fit would pass for a notification, and never be answered.
        Ok(message) if id.is_null() || !matches!(message, Message::Notification(_)) => Ok(message),
        _ => Err(Malformed { id, code: ErrorCode::InvalidRequest, reason: "this is no message of JSON-RPC".into() }),
    }
}
