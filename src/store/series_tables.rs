//! The tables of readings and weather, where a row sent again replaces only the fields that it has.
//!
//! Each variable has a column of its own name, so a new one needs a migration and nothing here.

use std::iter::zip;
use std::ops::{Range, RangeInclusive};
use std::sync::LazyLock;

use jiff::SignedDuration;
use sqlx::AssertSqlSafe;

use super::batch::Batch;
use super::error::Result;
use super::sql::{Connection, Row, Value, date_number, values};
use super::tables::{self, Table};
use crate::series::{Metering, Reading, Values, Variable, WeatherValue};

pub struct SeriesTable {
    pub table: Table,
    /// The columns that hold values.
    pub fields: Vec<&'static str>,
    /// How many of the first fields make one value together. Each of the others is one.
    together: usize,
}

/// A row's key after its site. The second column is 0 in a table that has only one.
pub type Key = [i64; 2];
/// A row's fields in their table's order, with room for those of the widest.
pub type Fields = [Option<f64>; READING_FIELDS];

pub struct SeriesRow {
    pub site: i64,
    pub key: Key,
    pub fields: Fields,
}

/// The columns that hold a reading's load and how it was metered. They are replaced together.
const METER_FIELDS: [&str; 3] = ["load", "duration", "register"];
const READING_FIELDS: usize = METER_FIELDS.len() + Variable::COUNT - 1;

pub static READINGS: LazyLock<SeriesTable> = LazyLock::new(|| SeriesTable {
    table: tables::READINGS,
    fields: METER_FIELDS.into_iter().chain(Variable::weather().map(Variable::name)).collect(),
    together: METER_FIELDS.len(),
});
pub static WEATHER_HOURS: LazyLock<SeriesTable> = LazyLock::new(|| SeriesTable {
    table: tables::WEATHER_HOURS,
    fields: Variable::weather().map(Variable::name).collect(),
    together: 1,
});
pub static WEATHER_DAYS: LazyLock<SeriesTable> = LazyLock::new(|| SeriesTable {
    table: tables::WEATHER_DAYS,
    fields: vec!["temperature_max", "temperature_min"],
    together: 2,
});

/// Journals of imports know a table by its place here, and a field by its place in the table.
pub fn all() -> [&'static SeriesTable; 3] {
    [&READINGS, &WEATHER_HOURS, &WEATHER_DAYS]
}

/// Reads the values of `variables` from a row's columns, starting at the column `first`.
pub fn read_values(
    row: &Row,
    first: usize,
    variables: impl Iterator<Item = Variable>,
) -> Result<Values> {
    let mut values = Values::default();
    for (index, variable) in (first..).zip(variables) {
        values[variable] = row.optional(index)?;
    }
    Ok(values)
}

/// Reads a row of the time, and then the fields of [`READINGS`].
pub fn read_reading(row: &Row) -> Result<Reading> {
    let mut values = read_values(row, 1 + METER_FIELDS.len(), Variable::weather())?;
    let duration = row.optional(2)?.map(SignedDuration::from_micros);
    let register = row.optional(3)?;
    values[Variable::Load] = register.or(row.optional(1)?);
    let metering = match register {
        Some(_) => Metering::Register,
        None => duration.map_or(Metering::Sample, Metering::Interval),
    };
    Ok(Reading { time: row.get(0)?, values, metering })
}

fn reading_fields(Reading { values, metering, .. }: &Reading) -> Fields {
    let load = values.load();
    let meter = match metering {
        Metering::Sample => [load, None, None],
        Metering::Interval(length) => [load, load.map(|_| length.as_micros() as f64), None],
        Metering::Register => [None, None, load],
    };
    padded(meter.into_iter().chain(Variable::weather().map(|variable| values[variable])))
}

fn padded(fields: impl IntoIterator<Item = Option<f64>>) -> Fields {
    let mut fields = fields.into_iter();
    std::array::from_fn(|_| fields.next().flatten())
}

impl SeriesTable {
    /// The start of a statement that merges `fields` into this table, or its namesake with `prefix`.
    pub fn insert_clause(&self, prefix: &str, fields: &[&str]) -> String {
        let columns = [self.table.key, fields].concat().join(", ");
        format!("INSERT INTO {prefix}{} AS old ({columns})", self.table.name)
    }

    /// The end of that statement.
    pub fn conflict_clause(&self, fields: &[&str]) -> String {
        if fields.is_empty() {
            return "ON CONFLICT DO NOTHING".to_owned();
        }
        let is_metered = |field: &&str| METER_FIELDS.contains(field);
        let merge = |field| format!("{field} = coalesce(excluded.{field}, old.{field})");
        let mut merges: Vec<_> = fields.iter().filter(|f| !is_metered(f)).map(merge).collect();
        if fields.iter().any(is_metered) {
            merges.extend(METER_FIELDS.map(|field| {
                format!(
                    "{field} = CASE WHEN coalesce(excluded.load, excluded.register) IS NULL \
                     THEN old.{field} ELSE excluded.{field} END"
                )
            }));
        }
        format!("ON CONFLICT ({}) DO UPDATE SET {}", self.table.key.join(", "), merges.join(", "))
    }

    /// The places of the fields of each value in a row.
    pub fn values(&self) -> impl Iterator<Item = Range<usize>> {
        std::iter::once(0..self.together)
            .chain((self.together..self.fields.len()).map(|at| at..at + 1))
    }

    /// Sorts rows by their keys, and merges those that share one.
    fn condense(&self, rows: &mut Vec<SeriesRow>) {
        // The sort is stable.
        rows.sort_by_key(|row| (row.site, row.key));
        rows.dedup_by(|later, kept| {
            let is_same = (later.site, later.key) == (kept.site, kept.key);
            if is_same {
                for value in self.values() {
                    if later.fields[value.clone()].iter().any(Option::is_some) {
                        kept.fields[value.clone()].copy_from_slice(&later.fields[value]);
                    }
                }
            }
            is_same
        });
    }

    fn key_values(&self, site: i64, [first, second]: Key) -> impl Iterator<Item = Value> {
        [site, first, second].into_iter().take(self.table.key.len()).map(Value::from)
    }

    /// No two `rows` may share a key, as PostgreSQL refuses to touch a row twice in a statement.
    async fn merge(&self, conn: &mut Connection, prefix: &str, rows: Vec<SeriesRow>) -> Result<()> {
        if rows.is_empty() {
            return Ok(());
        }
        // A field that no row has is left out, so that a variable costs no time where it is not sent.
        let is_sent = |&at: &usize| rows.iter().any(|row| row.fields[at].is_some());
        let sent: Vec<_> = (0..self.fields.len()).filter(is_sent).collect();
        let names: Vec<_> = sent.iter().map(|&at| self.fields[at]).collect();
        let width = self.table.key.len() + sent.len();
        let mut values = Vec::with_capacity(rows.len() * width);
        for row in rows {
            values.extend(self.key_values(row.site, row.key));
            values.extend(sent.iter().map(|&at| Value::from(row.fields[at])));
        }
        let (insert, conflict) = (self.insert_clause(prefix, &names), self.conflict_clause(&names));
        conn.run_with_rows(&insert, &conflict, width, values).await.map(drop)
    }

    /// Whether a site has a row whose key starts in `range`.
    pub async fn has_rows(
        &self,
        conn: &mut Connection,
        site: i64,
        range: RangeInclusive<i64>,
    ) -> Result<bool> {
        let (name, start) = (self.table.name, self.table.key[1]);
        let sql = format!(
            "SELECT 1 FROM {name} WHERE site = $1 AND {start} BETWEEN $2 AND $3 \
             ORDER BY {start} LIMIT 1"
        );
        let range = values![site, *range.start(), *range.end()];
        Ok(!conn.fetch(AssertSqlSafe(sql), range).await?.is_empty())
    }

    /// The rows that a site has at these keys, in any order.
    pub async fn rows_at(
        &self,
        conn: &mut Connection,
        site: i64,
        keys: Vec<Key>,
    ) -> Result<Vec<SeriesRow>> {
        let key = &self.table.key[1..];
        let fields = self.fields.iter().map(|field| format!("CAST({field} AS DOUBLE PRECISION)"));
        let select = format!("SELECT {}, {}", key.join(", "), Vec::from_iter(fields).join(", "));
        let keys = keys.into_iter().flat_map(|key| self.key_values(site, key)).collect();
        let read = |row: &Row| {
            let mut found = SeriesRow { site, key: Key::default(), fields: Fields::default() };
            for at in 0..key.len() {
                found.key[at] = row.get(at)?;
            }
            for at in 0..self.fields.len() {
                found.fields[at] = row.optional(key.len() + at)?;
            }
            Ok(found)
        };
        self.run_at_keys(conn, &select, keys).await?.iter().map(read).collect()
    }

    /// Makes the stored rows exactly these. One that has no value is deleted.
    pub async fn overwrite(&self, conn: &mut Connection, mut rows: Vec<SeriesRow>) -> Result<()> {
        let keys = rows.iter().flat_map(|row| self.key_values(row.site, row.key)).collect();
        self.run_at_keys(conn, "DELETE", keys).await?;
        rows.retain(|row| row.fields != Fields::default());
        self.merge(conn, "", rows).await
    }

    async fn run_at_keys(
        &self,
        conn: &mut Connection,
        verb: &str,
        keys: Vec<Value>,
    ) -> Result<Vec<Row>> {
        let Table { name, key, .. } = self.table;
        // SQLite uses the table's key for such a subquery, but not for a bare list of rows.
        let head = format!("{verb} FROM {name} WHERE ({}) IN (SELECT * FROM (", key.join(", "));
        conn.run_with_rows(&head, ") AS wanted)", key.len(), keys).await
    }
}

/// Rows on their way into the tables, in the order of [`all`].
#[derive(Default)]
pub struct PendingRows([Vec<SeriesRow>; 3]);

impl PendingRows {
    pub fn add(&mut self, site: i64, batch: Batch) {
        let [readings, weather_hours, weather_days] = &mut self.0;
        readings.extend(batch.readings.iter().map(|reading| SeriesRow {
            site,
            key: [reading.time.as_microsecond(), 0],
            fields: reading_fields(reading),
        }));
        for row in batch.weather {
            let issued = row.issued.as_microsecond();
            match row.value {
                WeatherValue::Hourly { time, values } => weather_hours.push(SeriesRow {
                    site,
                    key: [time.as_microsecond(), issued],
                    fields: padded(Variable::weather().map(|variable| values[variable])),
                }),
                WeatherValue::Daily { date, temperature_max, temperature_min } => {
                    weather_days.push(SeriesRow {
                        site,
                        key: [date_number(date), issued],
                        fields: padded([Some(temperature_max), Some(temperature_min)]),
                    });
                }
            }
        }
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(Vec::len).sum()
    }

    /// Each table's rows in the order of their keys, with no key twice.
    pub fn condensed(&mut self) -> &[Vec<SeriesRow>] {
        zip(all(), &mut self.0).for_each(|(series, rows)| series.condense(rows));
        &self.0
    }

    /// Merges the rows into the tables whose names start with `prefix`.
    pub async fn merge(mut self, conn: &mut Connection, prefix: &str) -> Result<()> {
        self.condensed();
        for (series, rows) in zip(all(), self.0) {
            series.merge(conn, prefix, rows).await?;
        }
        Ok(())
    }
}
