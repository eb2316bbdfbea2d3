//! Lists of flat rows, as a JSON array or as CSV.

use std::borrow::Cow;

use axum::http::{HeaderName, HeaderValue, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde_json::Value;

use super::{App, Problem, Query};
use crate::forecast::Warning;

/// A list has no place for warnings in its body, so their codes go in this header.
pub const WARNINGS: HeaderName = HeaderName::from_static("loadcast-warnings");

pub trait Row: Serialize {
    /// The fields that go into CSV, in order.
    const COLUMNS: &[&str];

    /// The same, for a row that has further fields after those.
    fn columns() -> Vec<&'static str> {
        Self::COLUMNS.to_vec()
    }
}

#[derive(Clone, Copy)]
pub enum Format {
    Json,
    Csv,
}

impl Format {
    pub fn of(query: &Query) -> Result<Self, Problem> {
        let choices = [("json", Self::Json), ("csv", Self::Csv)];
        Ok(query.choice("format", &choices)?.unwrap_or(Self::Json))
    }

    /// Writes the rows off the async threads, since there may be ten years of them.
    pub async fn answer<R: Row, I: IntoIterator<Item = R>>(
        self,
        app: &App,
        rows: impl FnOnce() -> I + Send + 'static,
    ) -> Result<Response, Problem> {
        let text = tokio::task::spawn_blocking(move || match self {
            Self::Json => json(rows()),
            Self::Csv => csv(rows()),
        });
        let text = app.budget.hold(text.await?.map_err(Problem::internal)?)?;
        let content_type = match self {
            Self::Json => "application/json",
            Self::Csv => "text/csv; charset=utf-8",
        };
        Ok(([(header::CONTENT_TYPE, content_type)], text).into_response())
    }
}

pub fn with_warnings(mut response: Response, warnings: &[Warning]) -> Response {
    let mut codes: Vec<_> = warnings.iter().map(|warning| warning.code.as_str()).collect();
    codes.sort_unstable();
    codes.dedup();
    if let Ok(value) = HeaderValue::try_from(codes.join(", "))
        && !codes.is_empty()
    {
        response.headers_mut().insert(WARNINGS, value);
    }
    response
}

/// A row on each line, for a terminal and for `grep`.
fn json<R: Row>(rows: impl IntoIterator<Item = R>) -> anyhow::Result<Vec<u8>> {
    let mut text = vec![b'['];
    for (index, row) in rows.into_iter().enumerate() {
        if index > 0 {
            text.extend(b",\n");
        }
        serde_json::to_writer(&mut text, &row)?;
    }
    text.extend(b"]\n");
    Ok(text)
}

fn csv<R: Row>(rows: impl IntoIterator<Item = R>) -> anyhow::Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    let columns = R::columns();
    writer.write_record(&columns)?;
    for row in rows {
        let fields = serde_json::to_value(row)?;
        writer.write_record(columns.iter().map(|name| cell(&fields[name]).into_owned()))?;
    }
    Ok(writer.into_inner()?)
}

fn cell(value: &Value) -> Cow<'_, str> {
    match value {
        Value::Null => "".into(),
        // A spreadsheet would run such text as a formula.
        Value::String(text) if text.starts_with(['=', '+', '-', '@', '\t', '\r']) => {
            format!("'{text}").into()
        }
        Value::String(text) => text.into(),
        Value::Array(items) => items.iter().map(cell).collect::<Vec<_>>().join(" ").into(),
        // The only objects in rows are warnings.
        Value::Object(_) => cell(&value["code"]),
        other => other.to_string().into(),
    }
}
