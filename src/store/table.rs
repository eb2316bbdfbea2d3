//! The tables that users write to, where a row sent again replaces only the fields that it has.

use super::Result;
use super::sql::{Connection, Value};

pub struct Table {
    pub name: &'static str,
    /// The key's columns after `site`.
    pub key: &'static [&'static str],
    pub fields: &'static [&'static str],
}

pub const READINGS: Table =
    Table { name: "readings", key: &["time"], fields: &["load", "temperature", "humidity"] };
pub const WEATHER_HOURS: Table =
    Table { name: "weather_hours", key: &["time", "issued"], fields: &["temperature", "humidity"] };
pub const WEATHER_DAYS: Table = Table {
    name: "weather_days",
    key: &["date", "issued"],
    fields: &["temperature_max", "temperature_min"],
};

/// A row: its site and key, then its fields.
pub type Entry<const KEY: usize, const FIELDS: usize> = ([i64; KEY], [Option<f64>; FIELDS]);

impl Table {
    /// The columns after `site`.
    pub fn columns(&self) -> String {
        [self.key, self.fields].concat().join(", ")
    }

    /// The start and end of a statement that merges rows into this table, or its namesake with
    /// `prefix`.
    pub fn merge(&self, prefix: &str) -> (String, String) {
        let keep = |field| format!("{field} = coalesce(excluded.{field}, old.{field})");
        let fields: Vec<_> = self.fields.iter().map(keep).collect();
        (
            format!("INSERT INTO {prefix}{} AS old (site, {})", self.name, self.columns()),
            format!(
                "ON CONFLICT (site, {}) DO UPDATE SET {}",
                self.key.join(", "),
                fields.join(", ")
            ),
        )
    }

    pub async fn insert<const KEY: usize, const FIELDS: usize>(
        &self,
        link: &mut Connection,
        prefix: &str,
        mut rows: Vec<Entry<KEY, FIELDS>>,
    ) -> Result<()> {
        if rows.is_empty() {
            return Ok(());
        }
        // PostgreSQL refuses to touch a row twice in a statement. The sort is stable.
        rows.sort_by_key(|row| row.0);
        rows.dedup_by(|later, kept| {
            if later.0 == kept.0 {
                kept.1 = std::array::from_fn(|field| later.1[field].or(kept.1[field]));
            }
            later.0 == kept.0
        });
        let (head, tail) = self.merge(prefix);
        let values = rows.into_iter().flat_map(values_of);
        link.for_rows((&head, &tail), KEY + FIELDS, values).await.map(drop)
    }
}

fn values_of<const KEY: usize, const FIELDS: usize>(
    (key, fields): Entry<KEY, FIELDS>,
) -> impl Iterator<Item = Value> {
    key.map(Value::from).into_iter().chain(fields.map(Value::from))
}
