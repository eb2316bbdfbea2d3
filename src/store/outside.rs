//! Forecasts of load that others made. Every issue is kept.

use std::ops::Range;

use jiff::Timestamp;

use super::sql::{Row, unreadable, values};
use super::{Result, SiteHead, Store};
use crate::series::{OutsideRow, SourceName};

impl Store {
    /// Every issue's rows from one source, by time and then by issue.
    pub async fn outside_rows(
        &self,
        head: &SiteHead,
        source: &SourceName,
        times: Range<Timestamp>,
    ) -> Result<Vec<OutsideRow>> {
        let sql = "SELECT time, issued, load FROM outside_forecasts \
            WHERE site = $1 AND source = $2 AND time >= $3 AND time < $4 ORDER BY time, issued";
        let filter = values![head.number, source.as_str(), times.start, times.end];
        let read = |row: &Row| {
            Ok(OutsideRow { time: row.get(0)?, issued: row.get(1)?, load: row.get(2)? })
        };
        self.reader().await?.fetch(sql, filter).await?.iter().map(read).collect()
    }

    /// The sources that have sent a site anything.
    pub async fn outside_sources(&self, head: &SiteHead) -> Result<Vec<SourceName>> {
        // One step along the key finds each, where DISTINCT would read years of rows.
        let sql = "SELECT min(source) FROM outside_forecasts WHERE site = $1 AND source > $2";
        let mut conn = self.reader().await?;
        let mut found = Vec::<SourceName>::new();
        loop {
            let after = found.last().map_or("", SourceName::as_str);
            match conn.scalar::<String>(sql, values![head.number, after]).await? {
                Some(name) => found.push(SourceName::parse(&name).map_err(unreadable)?),
                None => return Ok(found),
            }
        }
    }
}
