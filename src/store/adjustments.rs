//! Overrides and events. One that is withdrawn stays on record.

use std::ops::Range;

use jiff::{SignedDuration, Timestamp};
use sqlx::AssertSqlSafe;

use super::sql::{Row, unreadable, values};
use super::transaction::Transaction;
use super::{Result, SiteHead, Store};
use crate::series::{Adjustment, AdjustmentKind, Invalid, Operation, Signature, SiteId, Terms};

/// A judgement, meant to stop a runaway client and no operator.
const MOST_PER_DAY: i64 = 2000;

/// The columns of [`adjustment`], in order.
const COLUMNS: &str = "id, kind, since, until, operation, amount, reason, \
    created, created_by, created_after, withdrawn, withdrawn_by, withdrawn_after";

impl Store {
    /// Those that overlap a period, withdrawn ones too, in the order that they were made.
    pub async fn adjustments_of(
        &self,
        head: &SiteHead,
        period: Range<Timestamp>,
    ) -> Result<Vec<Adjustment>> {
        let sql = AssertSqlSafe(format!(
            "SELECT {COLUMNS} FROM adjustments \
             WHERE site = $1 AND since < $3 AND (until IS NULL OR until > $2) ORDER BY id"
        ));
        let filter = values![head.number, period.start, period.end];
        self.reader().await?.fetch(sql, filter).await?.iter().map(adjustment).collect()
    }

    /// The numbers of the sites at which an adjustment stands that lasts beyond `time`.
    pub async fn adjusted_sites(&self, time: Timestamp) -> Result<Vec<i64>> {
        let sql = "SELECT DISTINCT site FROM adjustments \
            WHERE withdrawn IS NULL AND (until IS NULL OR until > $1)";
        let rows = self.reader().await?.fetch(sql, values![time]).await?;
        rows.iter().map(|row| row.get(0)).collect()
    }

    pub async fn add_adjustment(
        &self,
        id: &SiteId,
        terms: Terms,
        by: Option<String>,
        now: Timestamp,
    ) -> Result<Adjustment> {
        terms.check()?;
        self.transact(|mut tx| async move {
            let number = tx.lock_one(id).await?;
            let newest_load = tx.joined_head(id).await?.newest_load;
            let sql = "SELECT count(*) FROM adjustments WHERE site = $1 AND created > $2";
            let since = now - SignedDuration::from_hours(24);
            if tx.conn.scalar(sql, values![number, since]).await? >= Some(MOST_PER_DAY) {
                let cure = "join some periods, or wait";
                let text = format!("the site has had {MOST_PER_DAY} adjustments in a day; {cure}");
                return Err(Invalid(text).into());
            }
            let sql = AssertSqlSafe(format!(
                "INSERT INTO adjustments (site, kind, since, until, operation, amount, reason, \
                 created, created_by, created_after) \
                 VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10) RETURNING {COLUMNS}"
            ));
            let Terms { kind, from, to, operation, amount, reason } = terms;
            let mut row = values![number, kind.as_str(), from, to, operation.as_str(), amount];
            row.extend(values![reason, now, by, newest_load]);
            let added = adjustment(&tx.conn.fetch(sql, row).await?[0])?;
            tx.mark_adjusted(id, &added, now).await?;
            Ok((tx, added))
        })
        .await
    }

    /// Says whether the site had that adjustment, and it still stood.
    pub async fn withdraw_adjustment(
        &self,
        id: &SiteId,
        adjustment_id: i64,
        by: Option<String>,
        now: Timestamp,
    ) -> Result<bool> {
        self.transact(|mut tx| async move {
            let number = tx.lock_one(id).await?;
            let newest_load = tx.joined_head(id).await?.newest_load;
            let sql = AssertSqlSafe(format!(
                "UPDATE adjustments SET withdrawn = $3, withdrawn_by = $4, withdrawn_after = $5 \
                 WHERE site = $1 AND id = $2 AND withdrawn IS NULL RETURNING {COLUMNS}"
            ));
            let row = values![number, adjustment_id, now, by, newest_load];
            let withdrawn = tx.conn.fetch(sql, row).await?.first().map(adjustment).transpose()?;
            if let Some(withdrawn) = &withdrawn {
                tx.mark_adjusted(id, withdrawn, now).await?;
            }
            Ok((tx, withdrawn.is_some()))
        })
        .await
    }
}

impl Transaction {
    /// An event changes what is learned from its start on, and an override only the answers.
    async fn mark_adjusted(&mut self, id: &SiteId, one: &Adjustment, now: Timestamp) -> Result<()> {
        let earliest = if one.is_event() { one.terms.from } else { now };
        self.mark_outlook_changed(id, earliest, now).await
    }
}

fn adjustment(row: &Row) -> Result<Adjustment> {
    let name: String = row.get(4)?;
    let operation = Operation::ALL.into_iter().find(|known| known.as_str() == name);
    let terms = Terms {
        kind: AdjustmentKind::parse(&row.get::<String>(1)?).map_err(unreadable)?,
        from: row.get(2)?,
        to: row.optional(3)?,
        operation: operation.ok_or_else(|| unreadable(&name))?,
        amount: row.get(5)?,
        reason: row.get(6)?,
    };
    let signature = |time: Timestamp, by: usize| -> Result<Signature> {
        Ok(Signature { time, by: row.optional(by)?, newest_load: row.optional(by + 1)? })
    };
    Ok(Adjustment {
        id: row.get(0)?,
        terms,
        created: signature(row.get(7)?, 8)?,
        withdrawn: row.optional(10)?.map(|time| signature(time, 11)).transpose()?,
    })
}
