//! The public face of the library.

mod check;

pub use check::Check;
