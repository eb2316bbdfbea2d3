//! The first stage: unpacks an input, and decodes its text.

mod allowance;
mod encoding;
mod input;
mod parquet;
mod text;
mod thrift;
mod unpack;

pub use self::parquet::{damaged_parquet, is_parquet, open_parquet, without_panic};
pub use input::Input;
pub use text::{Text, to_utf8};
pub use unpack::{Member, Unpacked, unpack};
