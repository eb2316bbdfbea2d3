//! Saved model state. A write deletes its site's snapshots that it makes untrue. Those that a
//! station's write makes untrue are passed over until the site next saves.

use jiff::Timestamp;

use super::head::FINGERPRINT;
use super::sql::values;
use super::{Result, SiteHead, Store};

impl Store {
    /// The instants up to which a site's snapshots have learned, newest first.
    pub async fn snapshots(&self, head: &SiteHead) -> Result<Vec<Timestamp>> {
        let Some(latest) = head.snapshot_until else { return Ok(Vec::new()) };
        let sql = "SELECT until FROM snapshots WHERE site = $1 AND version = $2 AND until <= $3 \
            ORDER BY until DESC";
        let wanted = values![head.number, FINGERPRINT, latest];
        let rows = self.reader().await?.fetch(sql, wanted).await?;
        rows.iter().map(|row| row.get(0)).collect()
    }

    pub async fn snapshot(&self, head: &SiteHead, until: Timestamp) -> Result<Option<Vec<u8>>> {
        let sql = "SELECT state FROM snapshots WHERE site = $1 AND version = $2 AND until = $3";
        self.reader().await?.scalar(sql, values![head.number, FINGERPRINT, until]).await
    }

    /// Stores state that was learned as of `seen`, unless its hours have changed since. Of the
    /// site's other snapshots, only those at `keep` stay.
    pub async fn save_snapshot(
        &self,
        seen: &SiteHead,
        until: Timestamp,
        state: Vec<u8>,
        keep: [Timestamp; 2],
    ) -> Result<()> {
        self.transact(|mut tx| async move {
            let head = tx.lock_same(seen).await?;
            if head.inputs_unchanged_until(&seen.revisions()) >= until {
                head.snapshot_until = Some(until);
                let sql = "DELETE FROM snapshots WHERE site = $1 \
                    AND (version <> $2 OR until >= $3 OR until NOT IN ($4, $5))";
                let others = values![seen.number, FINGERPRINT, until, keep[0], keep[1]];
                tx.conn.execute(sql, others).await?;
                let sql =
                    "INSERT INTO snapshots (site, version, until, state) VALUES ($1, $2, $3, $4)";
                tx.conn.execute(sql, values![seen.number, FINGERPRINT, until, state]).await?;
            }
            Ok((tx, ()))
        })
        .await
    }
}
