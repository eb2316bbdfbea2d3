//! Copies every table from one database to another, whichever kind each is.
//!
//! The target may have a later format. Migrations only add tables and columns, so what the source
//! lacks stays empty or takes its default, just as a migration would leave it.

use sqlx::AssertSqlSafe;

use super::error::{Result, StoreError};
use super::server::DAEMON_NAME;
use super::sql::{Connection, Row, Value, values};
use super::tables::{self, TABLES, Table};

/// Copies a database of `format` as of one instant, in one transaction on each side. `to` must have
/// no sites, unless it is to be replaced.
pub async fn copy_tables(
    from: &mut Connection,
    to: &mut Connection,
    format: usize,
    replace: bool,
) -> Result<()> {
    // The source waits for each of the target's statements, and holds no lock that a write needs.
    let on_server = "BEGIN ISOLATION LEVEL REPEATABLE READ; \
        SET LOCAL idle_in_transaction_session_timeout = '1h'";
    from.begin_with(from.dialect("BEGIN", on_server)).await?;
    let sql = "SELECT count(*) FROM _sqlx_migrations";
    if from.scalar(sql, values![]).await? != Some(format as i64) {
        return Err(StoreError::Refused("the source has just been migrated; try again".into()));
    }
    to.begin().await?;
    // A file is always new here, because it is replaced whole.
    if !to.is_sqlite() {
        to.script("LOCK sites IN EXCLUSIVE MODE").await?;
        if must_be_emptied(to, replace).await? {
            let names: Vec<_> = TABLES.iter().map(|table| table.name).collect();
            to.execute(AssertSqlSafe(format!("TRUNCATE {}", names.join(", "))), values![]).await?;
        }
    }
    for table in tables::of_format(format) {
        copy_table(from, to, table).await?;
        if !to.is_sqlite() {
            finish_on_server(to, table).await?;
        }
    }
    to.commit().await?;
    from.commit().await
}

/// Whether a server has sites to remove before a copy. An error if they must stay.
pub async fn must_be_emptied(conn: &mut Connection, replace: bool) -> Result<bool> {
    let refused = |why: &str| Err(StoreError::Refused(why.to_owned()));
    if conn.fetch("SELECT 1 FROM sites LIMIT 1", values![]).await?.is_empty() {
        return Ok(false);
    }
    if !replace {
        return refused("the target already has sites; name an empty database, or add --force");
    }
    let sql = "SELECT 1 FROM pg_stat_activity \
        WHERE datname = current_database() AND application_name = $1";
    if !conn.fetch(sql, values![DAEMON_NAME]).await?.is_empty() {
        return refused("the target is in use by a loadcast daemon; stop them all first");
    }
    Ok(true)
}

async fn copy_table(from: &mut Connection, to: &mut Connection, table: &Table) -> Result<()> {
    let Table { name, key, page_rows, .. } = *table;
    let mut columns = columns_of(from, name).await?;
    // The key comes first, so that the start of a page's last row says where the next page begins.
    let place_in_key = |column: &Column| key.iter().position(|&part| part == column.name);
    columns.sort_by_key(|column| place_in_key(column).unwrap_or(key.len()));
    let names = columns.iter().map(|column| column.name.as_str()).collect::<Vec<_>>().join(", ");
    let order = key.join(", ");
    let placeholders: Vec<_> = (1..=key.len()).map(|index| format!("${index}")).collect();
    let after_last_key = format!("WHERE ({order}) > ({})", placeholders.join(", "));
    let insert = format!("INSERT INTO {name} ({names})");
    let mut last_key = Vec::new();
    loop {
        let filter = if last_key.is_empty() { "" } else { &after_last_key };
        let sql = format!("SELECT {names} FROM {name} {filter} ORDER BY {order} LIMIT {page_rows}");
        let mut cells = Vec::new();
        for row in from.fetch(AssertSqlSafe(sql), last_key).await? {
            for (index, column) in columns.iter().enumerate() {
                cells.push(column.read(&row, index)?);
            }
        }
        let Some(last_row) = cells.rchunks(columns.len()).next() else { return Ok(()) };
        last_key = last_row[..key.len()].to_vec();
        to.run_with_rows(&insert, "", columns.len(), cells).await?;
    }
}

/// Moves a table's sequence past the keys that were copied, and gives the planner its statistics.
async fn finish_on_server(conn: &mut Connection, table: &Table) -> Result<()> {
    let name = table.name;
    if let Some(key) = table.generated_key() {
        let sql = format!("SELECT setval(pg_get_serial_sequence($1, $2), max({key})) FROM {name}");
        conn.execute(AssertSqlSafe(sql), values![name, key]).await?;
    }
    conn.execute(AssertSqlSafe(format!("ANALYZE {name}")), values![]).await.map(drop)
}

#[derive(Debug, PartialEq, Eq)]
pub struct Column {
    pub name: String,
    pub kind: ColumnKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ColumnKind {
    Integer,
    Real,
    Text,
    Blob,
}

impl Column {
    pub fn read(&self, row: &Row, index: usize) -> Result<Value> {
        Ok(match self.kind {
            ColumnKind::Integer => Value::Integer(row.optional(index)?),
            ColumnKind::Real => Value::Real(row.optional(index)?),
            ColumnKind::Text => Value::Text(row.optional(index)?),
            ColumnKind::Blob => Value::Blob(row.optional(index)?),
        })
    }
}

/// A table's columns. The database is asked, so that one added later cannot be forgotten.
pub async fn columns_of(conn: &mut Connection, table: &str) -> Result<Vec<Column>> {
    let sql = conn.dialect(
        "SELECT name, lower(type) FROM pragma_table_info($1) ORDER BY cid",
        "SELECT column_name::text, data_type::text FROM information_schema.columns \
         WHERE table_schema = current_schema() AND table_name::text = $1 ORDER BY ordinal_position",
    );
    let column = |row: &Row| {
        let kind = match row.get::<String>(1)?.as_str() {
            "integer" | "bigint" => ColumnKind::Integer,
            "real" | "double precision" => ColumnKind::Real,
            "text" => ColumnKind::Text,
            _ => ColumnKind::Blob,
        };
        Ok(Column { name: row.get(0)?, kind })
    };
    conn.fetch(sql, values![table]).await?.iter().map(column).collect()
}
