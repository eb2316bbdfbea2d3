//! The tables of readings and weather, where a row sent again replaces only the fields that it has.
//!
//! Each variable has a column of its own name, so a new one needs a migration and nothing here.

use std::sync::LazyLock;

use jiff::SignedDuration;

use super::batch::Batch;
use super::error::Result;
use super::sql::{Connection, Row, Value, date_number};
use super::tables::{self, Table};
use crate::series::{Metering, Reading, Values, Variable, WeatherValue};

pub struct SeriesTable {
    pub table: Table,
    /// The columns that hold values.
    pub fields: Vec<&'static str>,
}

/// The columns that hold a reading's load and how it was metered. They are replaced together.
const METER_FIELDS: [&str; 3] = ["load", "duration", "register"];
const READING_FIELDS: usize = METER_FIELDS.len() + Variable::COUNT - 1;

pub static READINGS: LazyLock<SeriesTable> = LazyLock::new(|| SeriesTable {
    table: tables::READINGS,
    fields: METER_FIELDS.into_iter().chain(Variable::weather().map(Variable::name)).collect(),
});
pub static WEATHER_HOURS: LazyLock<SeriesTable> = LazyLock::new(|| SeriesTable {
    table: tables::WEATHER_HOURS,
    fields: Variable::weather().map(Variable::name).collect(),
});
pub static WEATHER_DAYS: LazyLock<SeriesTable> = LazyLock::new(|| SeriesTable {
    table: tables::WEATHER_DAYS,
    fields: vec!["temperature_max", "temperature_min"],
});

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

fn reading_fields(Reading { values, metering, .. }: &Reading) -> [Option<f64>; READING_FIELDS] {
    let load = values.load();
    let meter = match metering {
        Metering::Sample => [load, None, None],
        Metering::Interval(length) => [load, load.map(|_| length.as_micros() as f64), None],
        Metering::Register => [None, None, load],
    };
    let mut fields = meter.into_iter().chain(Variable::weather().map(|variable| values[variable]));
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

    async fn merge<const KEY: usize, const FIELDS: usize>(
        &self,
        conn: &mut Connection,
        prefix: &str,
        mut rows: Vec<PendingRow<KEY, FIELDS>>,
    ) -> Result<()> {
        if rows.is_empty() {
            return Ok(());
        }
        // PostgreSQL refuses to touch a row twice in a statement. The sort is stable.
        rows.sort_by_key(|row| row.key);
        let metered = self.fields.iter().take_while(|field| METER_FIELDS.contains(field)).count();
        rows.dedup_by(|later, kept| {
            if later.key == kept.key {
                if later.fields[..metered].iter().any(Option::is_some) {
                    kept.fields[..metered].fill(None);
                }
                kept.fields = std::array::from_fn(|at| later.fields[at].or(kept.fields[at]));
            }
            later.key == kept.key
        });
        // A field that no row has is left out, so that a variable costs no time where it is not sent.
        let sent: Vec<_> =
            (0..FIELDS).filter(|&at| rows.iter().any(|row| row.fields[at].is_some())).collect();
        let names: Vec<_> = sent.iter().map(|&at| self.fields[at]).collect();
        let mut values = Vec::with_capacity(rows.len() * (KEY + sent.len()));
        for row in rows {
            values.extend(row.key.map(Value::from));
            values.extend(sent.iter().map(|&at| Value::from(row.fields[at])));
        }
        let (insert, conflict) = (self.insert_clause(prefix, &names), self.conflict_clause(&names));
        conn.run_with_rows(&insert, &conflict, KEY + sent.len(), values).await.map(drop)
    }
}

/// A row's values, in the order of its table's key and fields.
struct PendingRow<const KEY: usize, const FIELDS: usize> {
    key: [i64; KEY],
    fields: [Option<f64>; FIELDS],
}

/// Rows on their way into the tables.
#[derive(Default)]
pub struct PendingRows {
    readings: Vec<PendingRow<2, READING_FIELDS>>,
    weather_hours: Vec<PendingRow<3, { Variable::COUNT - 1 }>>,
    weather_days: Vec<PendingRow<3, 2>>,
}

impl PendingRows {
    pub fn add(&mut self, site: i64, batch: Batch) {
        self.readings.extend(batch.readings.iter().map(|reading| PendingRow {
            key: [site, reading.time.as_microsecond()],
            fields: reading_fields(reading),
        }));
        for row in batch.weather {
            let issued = row.issued.as_microsecond();
            match row.value {
                WeatherValue::Hourly { time, values } => self.weather_hours.push(PendingRow {
                    key: [site, time.as_microsecond(), issued],
                    fields: fields_of(&values, Variable::weather()),
                }),
                WeatherValue::Daily { date, temperature_max, temperature_min } => {
                    self.weather_days.push(PendingRow {
                        key: [site, date_number(date), issued],
                        fields: [Some(temperature_max), Some(temperature_min)],
                    });
                }
            }
        }
    }

    pub fn len(&self) -> usize {
        self.readings.len() + self.weather_hours.len() + self.weather_days.len()
    }

    /// Merges the rows into the tables whose names start with `prefix`.
    pub async fn merge(self, conn: &mut Connection, prefix: &str) -> Result<()> {
        READINGS.merge(conn, prefix, self.readings).await?;
        WEATHER_HOURS.merge(conn, prefix, self.weather_hours).await?;
        WEATHER_DAYS.merge(conn, prefix, self.weather_days).await
    }
}

fn fields_of<const FIELDS: usize>(
    values: &Values,
    mut variables: impl Iterator<Item = Variable>,
) -> [Option<f64>; FIELDS] {
    std::array::from_fn(|_| variables.next().and_then(|variable| values[variable]))
}
