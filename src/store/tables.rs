//! The list of tables, which copying, checking and deleting a site all go by.

/// What the store must know of a table to treat it like any other.
pub struct Table {
    pub name: &'static str,
    /// The columns of its primary key.
    pub key: &'static [&'static str],
    /// The first format that has it.
    pub format: usize,
    /// How many rows a copy holds in memory at once.
    pub page_rows: usize,
}

// Judged to keep a page to a few megabytes: rows of numbers, rows with text or packed values,
// and rows that may be megabytes themselves.
const SMALL_ROWS: usize = 8192;
const MEDIUM_ROWS: usize = 1024;
const LARGE_ROWS: usize = 1;

pub const SITES: Table = Table::new("sites", &["number"], 1, MEDIUM_ROWS);
pub const READINGS: Table = Table::new("readings", &["site", "time"], 1, SMALL_ROWS);
pub const WEATHER_HOURS: Table =
    Table::new("weather_hours", &["site", "time", "issued"], 1, SMALL_ROWS);
pub const WEATHER_DAYS: Table =
    Table::new("weather_days", &["site", "date", "issued"], 1, SMALL_ROWS);

/// Every table. All but `sites` have a column `site`, which holds a site's number.
pub const TABLES: &[Table] = &[
    SITES,
    READINGS,
    WEATHER_HOURS,
    WEATHER_DAYS,
    Table::new("exclusions", &["id"], 1, MEDIUM_ROWS),
    Table::new("forecasts", &["site", "date", "lead", "model", "withdrawn"], 1, MEDIUM_ROWS),
    Table::new("learned_days", &["site", "date"], 1, MEDIUM_ROWS),
    Table::new("learned_flags", &["site", "step", "time"], 1, SMALL_ROWS),
    Table::new("snapshots", &["site", "until"], 1, LARGE_ROWS),
    Table::new("weather_fetches", &["site", "issued", "since"], 2, SMALL_ROWS),
    Table::new("imports", &["id"], 2, MEDIUM_ROWS),
    Table::new("import_changes", &["site", "import", "part"], 2, LARGE_ROWS),
    Table::new("adjustments", &["id"], 2, MEDIUM_ROWS),
    Table::new("outside_forecasts", &["site", "source", "time", "issued"], 2, SMALL_ROWS),
    Table::new("webhook_deliveries", &["site", "event", "webhook"], 2, MEDIUM_ROWS),
    Table::new("site_summaries", &["site"], 2, MEDIUM_ROWS),
];

/// The tables that a database of this format has.
pub fn of_format(format: usize) -> impl Iterator<Item = &'static Table> {
    TABLES.iter().filter(move |table| table.format <= format)
}

impl Table {
    const fn new(
        name: &'static str,
        key: &'static [&'static str],
        format: usize,
        page_rows: usize,
    ) -> Self {
        Self { name, key, format, page_rows }
    }

    /// The column that holds the number of the site that a row belongs to.
    pub fn site_column(&self) -> &'static str {
        if self.name == SITES.name { "number" } else { "site" }
    }

    /// The key, if the database numbers the rows itself.
    pub fn generated_key(&self) -> Option<&'static str> {
        match self.key {
            [column @ ("number" | "id")] => Some(column),
            _ => None,
        }
    }
}
