//! The first stage: unpacks an input, and decodes its text.

mod input;
mod text;

pub use input::{Input, check_size};
pub use text::{Text, to_utf8};
