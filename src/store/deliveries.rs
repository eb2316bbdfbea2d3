//! Alerts on their way to webhooks. The table's key admits each once, whichever daemon sees it.

use std::collections::HashSet;

use jiff::Timestamp;
use sqlx::AssertSqlSafe;

use super::sql::{Row, Value, values};
use super::{Result, SiteHead, Store};

/// The columns of [`Delivery`], in order.
const COLUMNS: &str =
    "site, event, webhook, created, payload, attempts, next_attempt, delivered, last_error";

/// One event for one webhook.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Delivery {
    /// The site's number.
    pub site: i64,
    /// The event's id.
    pub event: String,
    pub webhook: String,
    pub created: Timestamp,
    pub payload: String,
    pub attempts: i64,
    /// `None` once it is delivered or given up.
    pub next_attempt: Option<Timestamp>,
    pub delivered: Option<Timestamp>,
    /// Why the last attempt failed, if it did.
    pub last_error: Option<String>,
}

/// A sum over the deliveries that have one webhook, one site and one last error.
pub struct DeliveryGroup {
    pub webhook: String,
    /// The site's id.
    pub site: String,
    pub last_error: Option<String>,
    pub pending: i64,
    pub last_created: Timestamp,
    pub last_delivered: Option<Timestamp>,
}

impl Store {
    /// Adds those that are not there yet, and whose sites still are.
    pub async fn add_deliveries(&self, deliveries: &[Delivery]) -> Result<()> {
        self.transact(|mut tx| async move {
            // The lock keeps a site from being deleted meanwhile, which would leave rows behind.
            let select = "SELECT number FROM sites WHERE number IN (";
            let lock = tx.conn.dialect(")", ") ORDER BY id FOR KEY SHARE");
            let sites = deliveries.iter().map(|delivery| delivery.site.into()).collect();
            let sites = tx.conn.run_with_rows(select, lock, 1, sites).await?;
            let sites = sites.iter().map(|row| row.get(0)).collect::<Result<HashSet<i64>>>()?;
            let kept = deliveries.iter().filter(|delivery| sites.contains(&delivery.site));
            let rows: Vec<_> = kept.flat_map(row_of).collect();
            let insert = format!("INSERT INTO webhook_deliveries ({COLUMNS})");
            tx.conn.run_with_rows(&insert, "ON CONFLICT DO NOTHING", 9, rows).await?;
            Ok((tx, ()))
        })
        .await
    }

    /// The webhook's delivery that has been due for longest, of those created from `oldest` on.
    pub async fn due_delivery(
        &self,
        webhook: &str,
        now: Timestamp,
        oldest: Timestamp,
    ) -> Result<Option<Delivery>> {
        let filter = "webhook = $1 AND next_attempt <= $2 AND created >= $3 \
            ORDER BY next_attempt, event LIMIT 1";
        Ok(self.deliveries_where(filter, values![webhook, now, oldest]).await?.pop())
    }

    /// Stores a delivery's progress, unless another daemon has made an attempt since it was
    /// `seen`. Says whether it did.
    pub async fn advance_delivery(&self, seen: &Delivery, next: &Delivery) -> Result<bool> {
        let sql = "UPDATE webhook_deliveries \
            SET attempts = $1, next_attempt = $2, delivered = $3, last_error = $4 \
            WHERE site = $5 AND event = $6 AND webhook = $7 AND attempts = $8";
        let error = Value::Text(next.last_error.clone());
        let mut values = values![next.attempts, next.next_attempt, next.delivered, error];
        values.extend(values![seen.site, seen.event.clone(), seen.webhook.clone(), seen.attempts]);
        self.transact(|mut tx| async move {
            let changed = tx.conn.execute(sql, values).await?;
            Ok((tx, changed == 1))
        })
        .await
    }

    /// Gives up the deliveries created before `oldest_tried`, and forgets those before
    /// `oldest_kept`. Returns the webhook and the event of each that it gave up.
    pub async fn expire_deliveries(
        &self,
        oldest_tried: Timestamp,
        oldest_kept: Timestamp,
    ) -> Result<Vec<(String, String)>> {
        self.transact(|mut tx| async move {
            let sql = "UPDATE webhook_deliveries SET next_attempt = NULL, \
                last_error = 'given up: ' || coalesce(last_error, 'no daemon sent it in time') \
                WHERE next_attempt IS NOT NULL AND created < $1 RETURNING webhook, event";
            let rows = tx.conn.fetch(sql, values![oldest_tried]).await?;
            let given_up = rows.iter().map(|row| Ok((row.get(0)?, row.get(1)?)));
            let given_up = given_up.collect::<Result<Vec<_>>>()?;
            let sql = "DELETE FROM webhook_deliveries WHERE created < $1";
            tx.conn.execute(sql, values![oldest_kept]).await?;
            Ok((tx, given_up))
        })
        .await
    }

    /// A site's latest deliveries, the newest first.
    pub async fn deliveries_of(&self, head: &SiteHead, most: i64) -> Result<Vec<Delivery>> {
        let filter = "site = $1 ORDER BY created DESC, event, webhook LIMIT $2";
        self.deliveries_where(filter, values![head.number, most]).await
    }

    pub async fn delivery_groups(&self) -> Result<Vec<DeliveryGroup>> {
        let sql = "SELECT webhook, id, last_error, count(next_attempt), max(created), \
            max(delivered) FROM webhook_deliveries JOIN sites ON number = site \
            GROUP BY webhook, id, last_error";
        self.reader().await?.fetch(sql, values![]).await?.iter().map(group).collect()
    }

    async fn deliveries_where(
        &self,
        filter: &'static str,
        values: Vec<Value>,
    ) -> Result<Vec<Delivery>> {
        let sql = AssertSqlSafe(format!("SELECT {COLUMNS} FROM webhook_deliveries WHERE {filter}"));
        self.reader().await?.fetch(sql, values).await?.iter().map(delivery).collect()
    }
}

fn row_of(delivery: &Delivery) -> Vec<Value> {
    values![
        delivery.site,
        delivery.event.as_str(),
        delivery.webhook.as_str(),
        delivery.created,
        delivery.payload.as_str(),
        delivery.attempts,
        delivery.next_attempt,
        delivery.delivered,
        Value::Text(delivery.last_error.clone()),
    ]
}

fn delivery(row: &Row) -> Result<Delivery> {
    Ok(Delivery {
        site: row.get(0)?,
        event: row.get(1)?,
        webhook: row.get(2)?,
        created: row.get(3)?,
        payload: row.get(4)?,
        attempts: row.get(5)?,
        next_attempt: row.optional(6)?,
        delivered: row.optional(7)?,
        last_error: row.optional(8)?,
    })
}

fn group(row: &Row) -> Result<DeliveryGroup> {
    Ok(DeliveryGroup {
        webhook: row.get(0)?,
        site: row.get(1)?,
        last_error: row.optional(2)?,
        pending: row.get(3)?,
        last_created: row.get(4)?,
        last_delivered: row.optional(5)?,
    })
}
