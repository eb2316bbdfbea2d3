//! Public holidays of a country or region.

use jiff::civil::Date;

use super::{Invalid, quoted};

/// The public holidays of one country (`US`) or region (`AU-VIC`).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Holidays {
    code: &'static str,
}

impl Holidays {
    /// Looks up a country or region code.
    pub fn parse(code: &str) -> Result<Self, Invalid> {
        Err(Invalid(format!("{} is not a known holiday calendar", quoted(code))))
    }

    /// The code in its usual spelling.
    pub fn code(&self) -> &str {
        self.code
    }

    /// The English name of the holiday on `date`. A day off in lieu has the holiday's own name.
    pub fn name_on(&self, _date: Date) -> Option<&'static str> {
        None
    }
}
