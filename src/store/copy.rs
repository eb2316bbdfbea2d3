//! Copies every table from one database to another of the same format, whichever kind each is.

use sqlx::AssertSqlSafe;

use super::sql::{Connection, Row, Value, values};
use super::{Result, StoreError};

#[derive(Clone, Copy)]
enum Kind {
    Integer,
    Real,
    Text,
    Blob,
}

/// A table's name, how many of its leading columns make its key, and how many rows to hold at once.
const TABLES: [(&str, usize, usize); 9] = [
    ("sites", 1, 1024),
    ("readings", 2, 8192),
    ("weather_hours", 3, 8192),
    ("weather_days", 3, 8192),
    ("exclusions", 1, 1024),
    ("forecasts", 5, 4096),
    ("learned_days", 2, 1024),
    ("learned_flags", 3, 8192),
    ("snapshots", 2, 1),
];

/// Copies a database as of one instant, in one transaction on each side. `to` must have
/// no sites, unless it is to be replaced.
pub async fn copy_tables(from: &mut Connection, to: &mut Connection, replace: bool) -> Result<()> {
    from.begin_with(from.dialect("BEGIN", "BEGIN ISOLATION LEVEL REPEATABLE READ")).await?;
    to.begin().await?;
    if !to.is_sqlite() {
        to.script("LOCK sites IN EXCLUSIVE MODE").await?;
    }
    if !to.fetch("SELECT 1 FROM sites LIMIT 1", values![]).await?.is_empty() {
        empty(to, replace).await?;
    }
    for table in TABLES {
        copy_table(from, to, table).await?;
    }
    if !to.is_sqlite() {
        let sql = "SELECT setval(pg_get_serial_sequence('sites', 'number'), max(number)) \
                FROM sites; SELECT setval(pg_get_serial_sequence('exclusions', 'id'), max(id)) \
                FROM exclusions; ANALYZE sites, readings, weather_hours, forecasts, learned_days";
        to.script(sql).await?;
    }
    to.commit().await?;
    from.commit().await
}

/// Only a server is ever emptied. A file is replaced whole.
async fn empty(link: &mut Connection, replace: bool) -> Result<()> {
    let refused = |why: &str| Err(StoreError::Refused(why.to_owned()));
    if !replace {
        return refused("the target already has sites; name an empty database, or add --force");
    }
    let sql = "SELECT 1 FROM pg_stat_activity \
        WHERE datname = current_database() AND application_name = $1";
    if !link.fetch(sql, values![super::open::DAEMON_NAME]).await?.is_empty() {
        return refused("the target is in use by a loadcast daemon; stop them all first");
    }
    let names = TABLES.map(|table| table.0).join(", ");
    link.execute(AssertSqlSafe(format!("TRUNCATE {names}")), values![]).await.map(drop)
}

async fn copy_table(
    from: &mut Connection,
    to: &mut Connection,
    (table, key_width, page): (&str, usize, usize),
) -> Result<()> {
    let (names, kinds) = columns(from, table).await?;
    let (all, key) = (names.join(", "), names[..key_width].join(", "));
    let after: Vec<_> = (1..=key_width).map(|index| format!("${index}")).collect();
    let insert = format!("INSERT INTO {table} ({all})");
    let (mut filter, mut last) = (String::new(), Vec::new());
    loop {
        let sql = format!("SELECT {all} FROM {table} {filter} ORDER BY {key} LIMIT {page}");
        let mut cells = Vec::new();
        for row in from.fetch(AssertSqlSafe(sql), last).await? {
            for (index, &kind) in kinds.iter().enumerate() {
                cells.push(cell(&row, index, kind)?);
            }
        }
        let Some(last_row) = cells.rchunks(kinds.len()).next() else { return Ok(()) };
        last = last_row[..key_width].to_vec();
        filter = format!("WHERE ({key}) > ({})", after.join(", "));
        to.for_rows((&insert, ""), kinds.len(), cells.into_iter()).await?;
    }
}

/// Asks the database, so that a column added later cannot be forgotten here.
async fn columns(link: &mut Connection, table: &str) -> Result<(Vec<String>, Vec<Kind>)> {
    let sql = link.dialect(
        "SELECT name, lower(type) FROM pragma_table_info($1) ORDER BY cid",
        "SELECT column_name::text, data_type::text FROM information_schema.columns \
         WHERE table_schema = current_schema() AND table_name::text = $1 ORDER BY ordinal_position",
    );
    let column = |row: &Row| {
        let kind = match row.get::<String>(1)?.as_str() {
            "integer" | "bigint" => Kind::Integer,
            "real" | "double precision" => Kind::Real,
            "text" => Kind::Text,
            _ => Kind::Blob,
        };
        Ok((row.get::<String>(0)?, kind))
    };
    link.fetch(sql, values![table]).await?.iter().map(column).collect()
}

fn cell(row: &Row, index: usize, kind: Kind) -> Result<Value> {
    Ok(match kind {
        Kind::Integer => Value::Integer(row.optional(index)?),
        Kind::Real => Value::Real(row.optional(index)?),
        Kind::Text => Value::Text(row.get(index)?),
        Kind::Blob => Value::Blob(row.get(index)?),
    })
}
