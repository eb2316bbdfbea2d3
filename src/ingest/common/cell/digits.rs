//! Dates and times whose digits run together, which could each pass for time since 1970.

use super::stamp::{DateOrder, Stamp};

/// Where a cell's digits go. Only a whole column can show that it is written so.
#[derive(Clone, Copy, Debug)]
pub struct DigitPattern {
    digits: usize,
    /// Put before the digits: the century of a year that has two.
    century: &'static str,
    /// A `#` for each digit.
    template: &'static str,
}

impl DigitPattern {
    pub const ALL: [Self; 8] = [
        Self { digits: 10, century: "", template: "####-##-## ##:00" },
        Self { digits: 10, century: "20", template: "##-##-## ##:##" },
        Self { digits: 10, century: "", template: "##/##/#### ##:00" },
        Self { digits: 12, century: "", template: "####-##-## ##:##" },
        Self { digits: 12, century: "", template: "##/##/#### ##:##" },
        Self { digits: 12, century: "20", template: "##-##-## ##:##:##" },
        Self { digits: 14, century: "", template: "##/##/#### ##:##:##" },
        Self { digits: 17, century: "", template: "####-##-## ##:##:##.###" },
    ];

    /// The cell's time, if it is written so and lies in a year that a meter could have seen.
    pub fn read(self, cell: &str) -> Option<Stamp> {
        // Spreadsheets end a whole number so.
        let cell = cell.strip_suffix(".0").or(cell.strip_suffix(",0")).unwrap_or(cell);
        if cell.len() != self.digits || !cell.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let mut digits = cell.chars();
        let filled =
            self.template.chars().filter_map(|c| if c == '#' { digits.next() } else { Some(c) });
        let stamp = Stamp::parse(&self.century.chars().chain(filled).collect::<String>())?;
        let date = stamp.day.in_order(DateOrder::Dmy).or(stamp.day.in_order(DateOrder::Mdy))?;
        (1900..2100).contains(&date.year()).then_some(stamp)
    }
}
