//! Tells a workbook from text, by its first bytes.

use super::input::Input;
use super::text::Text;
use crate::ingest::common::{Context, Purpose, ReadError};

pub enum Decoded {
    Workbook(Input),
    Text(Text),
}

/// Unpacks an input, and finds the encoding of one that is text.
pub fn decode(input: Input, context: &Context) -> Result<Decoded, ReadError> {
    let mut input = input.unpacked(context.limits.unpacked_bytes)?;
    let may_be_workbook = context.purpose != Purpose::LineProtocol;
    match input.head(4)?[..] {
        [b'P', b'K', 3, 4] if may_be_workbook => Ok(Decoded::Workbook(input)),
        [0xd0, 0xcf, 0x11, 0xe0] if may_be_workbook => Err(ReadError::Malformed(
            "the input is an old .xls workbook, or has a password; save it as .xlsx or CSV".into(),
        )),
        _ => Text::new(input).map(Decoded::Text),
    }
}
