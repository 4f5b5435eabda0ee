//! Text to trees with spans. Knows no meaning: names are not resolved and nothing is typed.

pub mod ast;
mod bulk;
mod commands;
mod expression;
mod grammar;
pub mod hoa;
mod mistakes;
mod model;
mod other_formats;
mod players;
mod precedence;
mod prepare;
mod property;
mod reader;
mod tokens;

pub use expression::{parse_expression, parse_expression_list, parse_settings};
pub use mistakes::{is_keyword, keyword_as_name};
pub use model::parse_model;
pub use players::parse_coalition;
pub use property::{parse_property, parse_property_file};
#[cfg(feature = "lsp")]
pub use tokens::Token;
pub use tokens::tokens;
