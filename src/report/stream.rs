//! JSON that is made as it is written.

use std::io::{self, Write};

use serde_json::Value;

use crate::valuation::Legend;

pub enum Json<'a> {
    Whole(Value),
    Object(Vec<(&'a str, Json<'a>)>),
    Array(Box<dyn Iterator<Item = Json<'a>> + 'a>),
    State(&'a Legend, &'a [i64]),
}

impl<'a> Json<'a> {
    pub fn of(value: impl Into<Value>) -> Self {
        Self::Whole(value.into())
    }

    pub fn array(items: impl Iterator<Item = Self> + 'a) -> Self {
        Self::Array(Box::new(items))
    }

    pub fn write(self, out: &mut dyn Write) -> io::Result<()> {
        match self {
            Self::Whole(value) => Ok(serde_json::to_writer(out, &value)?),
            Self::Array(items) => enclosed(out, *b"[]", items, Self::write),
            Self::Object(fields) => enclosed(out, *b"{}", fields, |(key, value), out| {
                write_key(key, out)?;
                value.write(out)
            }),
            Self::State(legend, state) => enclosed(out, *b"{}", legend.read(state), |(name, value), out| {
                write_key(name, out)?;
                write!(out, "{value}")
            }),
        }
    }
}

/// Keys are identifiers, so nothing in them needs escaping.
fn write_key(key: &str, out: &mut dyn Write) -> io::Result<()> {
    ["\"", key, "\":"].iter().try_for_each(|piece| out.write_all(piece.as_bytes()))
}

fn enclosed<T>(
    out: &mut dyn Write,
    [open, close]: [u8; 2],
    items: impl IntoIterator<Item = T>,
    write: impl Fn(T, &mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    out.write_all(&[open])?;
    for (index, item) in items.into_iter().enumerate() {
        if index > 0 {
            out.write_all(b",")?;
        }
        write(item, out)?;
    }
    out.write_all(&[close])
}
