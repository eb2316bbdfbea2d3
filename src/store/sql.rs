//! One way to run a statement on either database. Parameters are written `$1`, `$2` and so on.

use std::fmt::Write;

use jiff::Timestamp;
use jiff::civil::Date;
use sqlx::pool::PoolConnection;
use sqlx::postgres::PgRow;
use sqlx::sqlite::SqliteRow;
use sqlx::{AssertSqlSafe, Row as _, SqlSafeStr, Sqlite, SqlitePool};

use super::server::{ServerPool, Session};
use super::{Result, StoreError};

/// How many rows go into one statement. Each count is prepared once on a connection. SQLite binds
/// at most 32,766 parameters and PostgreSQL 65,535, which leaves room for 255 columns.
const ROWS_PER_STATEMENT: usize = 128;

/// A parameter. Nulls have a type, because PostgreSQL asks for one.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Integer(Option<i64>),
    Real(Option<f64>),
    Text(Option<String>),
    Blob(Option<Vec<u8>>),
}

macro_rules! value_from {
    ($($type:ty => $convert:expr,)*) => {$(
        impl From<$type> for Value {
            fn from(value: $type) -> Self {
                $convert(value)
            }
        }
    )*};
}

value_from! {
    i64 => |value| Value::Integer(Some(value)),
    f64 => |value| Value::Real(Some(value)),
    Option<f64> => Value::Real,
    String => |text| Value::Text(Some(text)),
    &str => |text: &str| Value::from(text.to_owned()),
    Option<String> => Value::Text,
    Option<Vec<u8>> => Value::Blob,
    Vec<u8> => |bytes| Value::Blob(Some(bytes)),
    Timestamp => |time| Value::from(Some(time)),
    Option<Timestamp> => |time: Option<_>| Value::Integer(time.map(Timestamp::as_microsecond)),
    Date => |date| Value::from(Some(date)),
    Option<Date> => |date: Option<_>| Value::Integer(date.map(date_number)),
}

pub fn date_number(date: Date) -> i64 {
    i64::from(date.year()) * 10_000 + i64::from(date.month()) * 100 + i64::from(date.day())
}

pub fn date_of_number(number: i64) -> Result<Date> {
    let (year, rest) = (number.div_euclid(10_000), number.rem_euclid(10_000));
    Date::new(year as i16, (rest / 100) as i8, (rest % 100) as i8).map_err(unreadable)
}

/// A statement's parameters.
macro_rules! values {
    ($($value:expr),* $(,)?) => { vec![$($crate::store::sql::Value::from($value)),*] };
}
pub(super) use values;

pub enum Row {
    Sqlite(SqliteRow),
    Postgres(PgRow),
}

impl Row {
    /// A column that may be null.
    pub fn optional<T: Column>(&self, index: usize) -> Result<Option<T>> {
        T::read(self, index)
    }

    pub fn get<T: Column>(&self, index: usize) -> Result<T> {
        let missing = || StoreError::Internal(format!("column {index} of a row is null"));
        self.optional(index)?.ok_or_else(missing)
    }
}

/// A type that a column can be read as.
pub trait Column: Sized {
    fn read(row: &Row, index: usize) -> Result<Option<Self>>;
}

macro_rules! plain_columns {
    ($($type:ty),*) => {$(
        impl Column for $type {
            fn read(row: &Row, index: usize) -> Result<Option<Self>> {
                Ok(match row {
                    Row::Sqlite(row) => row.try_get_unchecked(index)?,
                    Row::Postgres(row) => row.try_get_unchecked(index)?,
                })
            }
        }
    )*};
}

plain_columns!(i64, f64, String, Vec<u8>);

impl Column for Timestamp {
    fn read(row: &Row, index: usize) -> Result<Option<Self>> {
        i64::read(row, index)?.map(Timestamp::from_microsecond).transpose().map_err(unreadable)
    }
}

impl Column for Date {
    fn read(row: &Row, index: usize) -> Result<Option<Self>> {
        i64::read(row, index)?.map(date_of_number).transpose()
    }
}

/// The error for a stored value that makes no sense.
pub fn unreadable(error: impl std::fmt::Display) -> StoreError {
    StoreError::Internal(format!("a stored value cannot be read ({error})"))
}

#[derive(Clone)]
pub enum Pool {
    Sqlite(SqlitePool),
    Postgres(ServerPool),
}

impl Pool {
    pub async fn acquire(&self) -> Result<Connection> {
        let driver = match self {
            Self::Sqlite(pool) => Driver::Sqlite(pool.acquire().await?),
            Self::Postgres(pool) => Driver::Postgres(Box::new(Session::begin(pool).await?)),
        };
        Ok(Connection { driver: Some(driver), in_transaction: false })
    }

    pub async fn close(&self) {
        match self {
            Self::Sqlite(pool) => pool.close().await,
            Self::Postgres(pool) => pool.close().await,
        }
    }
}

/// A connection to one kind of database.
pub enum Driver {
    Sqlite(PoolConnection<Sqlite>),
    Postgres(Box<Session>),
}

/// A connection from a pool. Dropping it undoes an open transaction.
///
/// Transactions are tracked here and not by sqlx, whose count goes wrong when SQLite rolls back by
/// itself on a full disk.
pub struct Connection {
    driver: Option<Driver>,
    in_transaction: bool,
}

macro_rules! bound {
    ($sql:expr, $values:expr) => {
        $values.into_iter().fold(sqlx::query($sql), |query, value| match value {
            Value::Integer(value) => query.bind(value),
            Value::Real(value) => query.bind(value),
            Value::Text(value) => query.bind(value),
            Value::Blob(value) => query.bind(value),
        })
    };
}

impl Connection {
    pub fn driver(&mut self) -> &mut Driver {
        self.driver.as_mut().expect("the driver is taken only on drop")
    }

    pub fn is_sqlite(&self) -> bool {
        matches!(self.driver, Some(Driver::Sqlite(_)))
    }

    /// The first text on SQLite, the second on PostgreSQL.
    pub fn dialect(&self, sqlite: &'static str, postgres: &'static str) -> &'static str {
        if self.is_sqlite() { sqlite } else { postgres }
    }

    /// Runs a statement, and returns how many rows it changed.
    pub async fn execute(&mut self, sql: impl SqlSafeStr, values: Vec<Value>) -> Result<u64> {
        Ok(match self.driver() {
            Driver::Sqlite(conn) => bound!(sql, values).execute(&mut **conn).await?.rows_affected(),
            Driver::Postgres(session) => {
                let (conn, watch) = session.parts()?;
                watch.run(bound!(sql, values).execute(conn)).await?.rows_affected()
            }
        })
    }

    pub async fn fetch(&mut self, sql: impl SqlSafeStr, values: Vec<Value>) -> Result<Vec<Row>> {
        Ok(match self.driver() {
            Driver::Sqlite(conn) => {
                let rows = bound!(sql, values).fetch_all(&mut **conn).await?;
                rows.into_iter().map(Row::Sqlite).collect()
            }
            Driver::Postgres(session) => {
                let (conn, watch) = session.parts()?;
                let rows = watch.run(bound!(sql, values).fetch_all(conn)).await?;
                rows.into_iter().map(Row::Postgres).collect()
            }
        })
    }

    /// The first column of the first row, unless there is none or it is null.
    pub async fn scalar<T: Column>(
        &mut self,
        sql: impl SqlSafeStr,
        values: Vec<Value>,
    ) -> Result<Option<T>> {
        self.fetch(sql, values).await?.first().map_or(Ok(None), |row| row.optional(0))
    }

    /// Runs statements that have no parameters.
    pub async fn script(&mut self, sql: &'static str) -> Result<()> {
        match self.driver() {
            Driver::Sqlite(conn) => sqlx::raw_sql(sql).execute(&mut **conn).await.map(drop)?,
            Driver::Postgres(session) => {
                let (conn, watch) = session.parts()?;
                watch.run(sqlx::raw_sql(sql).execute(conn)).await?;
            }
        }
        Ok(())
    }

    /// Runs `head VALUES (..), (..) tail` as often as it takes, on rows of `width` values each.
    pub async fn run_with_rows(
        &mut self,
        head: &str,
        tail: &str,
        width: usize,
        values: Vec<Value>,
    ) -> Result<Vec<Row>> {
        let mut values = values.into_iter();
        let mut found = Vec::new();
        let mut statement = "".into_sql_str();
        let mut statement_rows = 0;
        loop {
            let chunk: Vec<_> = values.by_ref().take(ROWS_PER_STATEMENT * width).collect();
            let rows = chunk.len() / width;
            if rows == 0 {
                return Ok(found);
            }
            if rows != statement_rows {
                let text = format!("{head} VALUES {} {tail}", self.placeholders(rows, width));
                statement = AssertSqlSafe(text).into_sql_str();
                statement_rows = rows;
            }
            found.extend(self.fetch(statement.clone(), chunk).await?);
        }
    }

    /// SQLite gets `?`, because finding numbered parameters takes it quadratic time.
    fn placeholders(&self, rows: usize, width: usize) -> String {
        let mut text = String::new();
        for index in 0..rows * width {
            text.push_str(match index % width {
                0 if index == 0 => "(",
                0 => "),(",
                _ => ",",
            });
            if self.is_sqlite() {
                text.push('?');
            } else {
                let _ = write!(text, "${}", index + 1);
            }
        }
        text + ")"
    }

    /// Starts a transaction that will write. On SQLite that takes the one write lock.
    pub async fn begin(&mut self) -> Result<()> {
        self.begin_with(self.dialect("BEGIN IMMEDIATE", "BEGIN ISOLATION LEVEL READ COMMITTED"))
            .await
    }

    pub async fn begin_with(&mut self, sql: &'static str) -> Result<()> {
        self.in_transaction = true;
        self.script(sql).await
    }

    pub async fn commit(&mut self) -> Result<()> {
        match self.script("COMMIT").await {
            // The server may have committed, and only its answer have been lost.
            Err(StoreError::Unavailable(why)) if !self.is_sqlite() => {
                return Err(StoreError::Unavailable(format!(
                    "{why}. The change may have been stored"
                )));
            }
            outcome => outcome?,
        }
        self.in_transaction = false;
        Ok(())
    }

    /// Keeps the connection from going back to its pool.
    pub fn close_on_drop(&mut self) {
        match self.driver() {
            Driver::Sqlite(conn) => conn.close_on_drop(),
            Driver::Postgres(session) => session.close_on_drop(),
        }
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        if !self.in_transaction {
            return;
        }
        let mut unfinished = Self { driver: self.driver.take(), in_transaction: false };
        tokio::spawn(async move {
            if unfinished.script("ROLLBACK").await.is_err() {
                unfinished.close_on_drop();
            }
        });
    }
}
