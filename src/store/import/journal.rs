//! The parts of one site's journal of one import, in the order in which they were written.

use sqlx::AssertSqlSafe;

use super::part::{PART_ROWS, Part, Span};
use crate::store::Result;
use crate::store::series_tables::PendingRows;
use crate::store::sql::{Connection, Row, unreadable, values};

#[derive(Clone, Copy)]
pub struct Journal {
    /// The site's number.
    pub site: i64,
    /// The id of its row in `imports`.
    pub import: i64,
}

/// Makes the temporary table in which parts wait for the commit.
pub async fn start_staging(conn: &mut Connection) -> Result<()> {
    let sql = format!(
        "CREATE TEMPORARY TABLE staged_parts \
         (site BIGINT, part BIGINT, content {}, PRIMARY KEY (site, part))",
        conn.dialect("BLOB", "BYTEA")
    );
    conn.execute(AssertSqlSafe(sql), values![]).await.map(drop)
}

/// Packs rows while they are in memory, which costs far less than reading them back.
pub async fn stage(conn: &mut Connection, rows: &mut PendingRows) -> Result<()> {
    const APPEND: &str = "INSERT INTO staged_parts (site, part, content) \
        SELECT $1, coalesce(max(part) + 1, 0), $2 FROM staged_parts WHERE site = $1";
    for (table, rows) in (0..).zip(rows.condensed()) {
        for of_site in rows.chunk_by(|a, b| a.site == b.site) {
            for rows in of_site.chunks(PART_ROWS) {
                conn.execute(APPEND, values![rows[0].site, Part::new(table, rows).pack()]).await?;
            }
        }
    }
    Ok(())
}

impl Journal {
    /// Stores the parts that were staged for a site, with the values that they are about to replace.
    pub async fn keep_staged(self, conn: &mut Connection, staged_site: i64) -> Result<()> {
        const STAGED: &str = "SELECT content FROM staged_parts WHERE site = $1 AND part = $2";
        const INSERT: &str =
            "INSERT INTO import_changes (site, import, part, content) VALUES ($1, $2, $3, $4)";
        let mut number = 0;
        while let Some(content) = conn.scalar(STAGED, values![staged_site, number]).await? {
            let content = self.with_replaced_values(conn, content).await?;
            conn.execute(INSERT, values![self.site, self.import, number, content]).await?;
            number += 1;
        }
        Ok(())
    }

    async fn with_replaced_values(
        self,
        conn: &mut Connection,
        content: Vec<u8>,
    ) -> Result<Vec<u8>> {
        let (span, _) = Span::read(&content)?;
        if !span.series().has_rows(conn, self.site, span.first..=span.last).await? {
            return Ok(content);
        }
        let mut part = Part::unpack(&content)?;
        for row in span.series().rows_at(conn, self.site, part.keys().collect()).await? {
            if let Some(entry) = part.entry(row.key) {
                entry.before = row.fields;
            }
        }
        Ok(part.pack())
    }

    /// The number and the span of each part, the last first.
    pub async fn spans(self, conn: &mut Connection) -> Result<Vec<(i64, Span)>> {
        let sql = format!(
            "SELECT part, substr(content, 1, {}) FROM import_changes \
             WHERE site = $1 AND import = $2 ORDER BY part DESC",
            Span::BYTES
        );
        let span = |row: &Row| Ok((row.get(0)?, Span::read(&row.get::<Vec<u8>>(1)?)?.0));
        let rows = conn.fetch(AssertSqlSafe(sql), values![self.site, self.import]).await?;
        rows.iter().map(span).collect()
    }

    pub async fn read(self, conn: &mut Connection, number: i64) -> Result<Part> {
        let sql =
            "SELECT content FROM import_changes WHERE site = $1 AND import = $2 AND part = $3";
        let content: Option<Vec<u8>> =
            conn.scalar(sql, values![self.site, self.import, number]).await?;
        Part::unpack(&content.ok_or_else(|| unreadable("a journal lacks a part"))?)
    }

    pub async fn replace(self, conn: &mut Connection, number: i64, part: &Part) -> Result<()> {
        let sql =
            "UPDATE import_changes SET content = $4 WHERE site = $1 AND import = $2 AND part = $3";
        conn.execute(sql, values![self.site, self.import, number, part.pack()]).await.map(drop)
    }

    pub async fn delete(self, conn: &mut Connection) -> Result<()> {
        let sql = "DELETE FROM import_changes WHERE site = $1 AND import = $2";
        conn.execute(sql, values![self.site, self.import]).await.map(drop)
    }
}
