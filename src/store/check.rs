//! Reading a whole database for damage.

use std::collections::HashMap;
use std::fmt;
use std::path::Path;

use serde::Serialize;
use sqlx::AssertSqlSafe;

use super::connect::connect;
use super::location::Location;
use super::schema::{self, POSTGRES, SQLITE};
use super::sql::{Connection, values};
use super::tables::{self, READINGS, SITES, WEATHER_DAYS, WEATHER_HOURS};
use super::{Result, StoreError, head, series_tables};

/// What a sound database holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Contents {
    /// How many migrations it has had.
    pub format: usize,
    pub sites: i64,
    pub readings: i64,
    pub weather_rows: i64,
    pub issued_forecasts: i64,
}

impl fmt::Display for Contents {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { format, sites, readings, weather_rows, issued_forecasts } = self;
        write!(
            f,
            "format {format}; sites: {sites}, readings: {readings}, weather rows: {weather_rows}, \
             issued forecasts: {issued_forecasts}"
        )
    }
}

/// Reads a whole database for damage, and changes nothing. `None` if it has not been created yet.
pub async fn check(database: &str) -> Result<Option<Contents>> {
    inspect(&Location::parse(database)?).await
}

/// As [`check`], for a database that must exist.
pub async fn check_existing(location: &Location) -> Result<Contents> {
    let nothing =
        || StoreError::Refused(format!("there is no database at {location}; check the name"));
    inspect(location).await?.ok_or_else(nothing)
}

async fn inspect(location: &Location) -> Result<Option<Contents>> {
    if let Location::File(path) = location
        && !path.exists()
        && path.parent().is_some_and(Path::is_dir)
    {
        return Ok(None);
    }
    let pool = connect(location).await?;
    let found = async { contents(&mut pool.acquire().await?, &location.to_string()).await }.await;
    pool.close().await;
    found.map_err(|error| match error {
        StoreError::Internal(why) => StoreError::Refused(format!(
            "{location} is damaged or is no database ({why}); use a backup that is sound"
        )),
        other => other,
    })
}

async fn contents(conn: &mut Connection, name: &str) -> Result<Option<Contents>> {
    let migrator = if conn.is_sqlite() { &SQLITE } else { &POSTGRES };
    let format = schema::format(conn, migrator, name).await?;
    if format == 0 {
        return Ok(None);
    }
    if conn.is_sqlite() {
        let verdict: Option<String> = conn.scalar("PRAGMA integrity_check(1)", values![]).await?;
        if let Some(fault) = verdict.filter(|verdict| verdict != "ok") {
            return Err(StoreError::Internal(fault.replace('\n', " ")));
        }
    }
    if format == migrator.iter().count() {
        head::read_all(conn).await?;
        for series in series_tables::all() {
            let sql =
                format!("SELECT {} FROM {} LIMIT 1", series.fields.join(", "), series.table.name);
            conn.fetch(AssertSqlSafe(sql), values![]).await?;
        }
    }
    let mut rows = HashMap::new();
    for table in tables::of_format(format) {
        let sql = AssertSqlSafe(format!("SELECT count(*) FROM {}", table.name));
        rows.insert(table.name, conn.scalar(sql, values![]).await?.unwrap_or(0));
    }
    let sql = "SELECT count(*) FROM forecasts WHERE withdrawn = 0";
    Ok(Some(Contents {
        format,
        sites: rows[SITES.name],
        readings: rows[READINGS.name],
        weather_rows: rows[WEATHER_HOURS.name] + rows[WEATHER_DAYS.name],
        issued_forecasts: conn.scalar(sql, values![]).await?.unwrap_or(0),
    }))
}
