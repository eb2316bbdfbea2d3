//! Periods that an operator has told the models not to learn.

use std::ops::Range;

use jiff::Timestamp;

use super::sql::{Row, values};
use super::{Result, SiteHead, Store};
use crate::series::{Invalid, SiteId, quoted};

// Both limits are judgements, meant to stop a runaway client and no operator.
const MOST_PER_SITE: i64 = 10_000;
const LONGEST_REASON: usize = 500;

/// Excludes every hour that overlaps the time from `from` up to `to`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Exclusion {
    pub id: i64,
    pub from: Timestamp,
    pub to: Timestamp,
    pub reason: String,
}

fn exclusion(row: &Row) -> Result<Exclusion> {
    Ok(Exclusion { id: row.get(0)?, from: row.get(1)?, to: row.get(2)?, reason: row.get(3)? })
}

impl Store {
    /// A site's exclusions, by their start.
    pub async fn exclusions_of(&self, head: &SiteHead) -> Result<Vec<Exclusion>> {
        let sql =
            "SELECT id, since, until, reason FROM exclusions WHERE site = $1 ORDER BY since, id";
        self.reader().await?.fetch(sql, values![head.number]).await?.iter().map(exclusion).collect()
    }

    pub async fn add_exclusion(
        &self,
        id: &SiteId,
        period: Range<Timestamp>,
        reason: &str,
    ) -> Result<Exclusion> {
        let Range { start: from, end: to } = period;
        if from >= to {
            return Err(Invalid(format!("to ({to}) must be later than from ({from})")).into());
        }
        if reason.chars().count() > LONGEST_REASON || reason.contains('\0') {
            let reason = quoted(reason);
            let cure = format!("use at most {LONGEST_REASON} characters, none of them NUL");
            return Err(Invalid(format!("reason is {reason}; {cure}")).into());
        }
        self.transact(|mut tx| async move {
            let number = tx.lock_one(id).await?;
            let sql = "SELECT count(*) FROM exclusions WHERE site = $1";
            if tx.conn.scalar(sql, values![number]).await? >= Some(MOST_PER_SITE) {
                let text = format!("the site has {MOST_PER_SITE} exclusions; join or delete some");
                return Err(Invalid(text).into());
            }
            let sql = "INSERT INTO exclusions (site, since, until, reason) VALUES ($1, $2, $3, $4) \
                RETURNING id, since, until, reason";
            let added =
                exclusion(&tx.conn.fetch(sql, values![number, from, to, reason]).await?[0])?;
            tx.mark_changed(id, from).await?;
            Ok((tx, added))
        })
        .await
    }

    /// Says whether the site had that exclusion.
    pub async fn delete_exclusion(&self, id: &SiteId, exclusion: i64) -> Result<bool> {
        self.transact(|mut tx| async move {
            let number = tx.lock_one(id).await?;
            let sql = "DELETE FROM exclusions WHERE site = $1 AND id = $2 RETURNING since";
            let from = tx.conn.scalar(sql, values![number, exclusion]).await?;
            if let Some(from) = from {
                tx.mark_changed(id, from).await?;
            }
            Ok((tx, from.is_some()))
        })
        .await
    }
}
