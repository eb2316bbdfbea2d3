//! The cache of each site's figures and warnings, for the sites that are not in memory.

use jiff::Timestamp;

use super::head::FINGERPRINT;
use super::sql::{Row, Value, values};
use super::{Result, SiteHead, Store};

impl Store {
    /// The summaries that this code made of the sites with these numbers, each with its number.
    pub async fn summaries(&self, sites: &[i64]) -> Result<Vec<(i64, String)>> {
        let select = "SELECT site, content, learned_by FROM site_summaries WHERE site IN (";
        let sites: Vec<Value> = sites.iter().map(|&number| number.into()).collect();
        let rows = self.reader().await?.run_with_rows(select, ")", 1, sites).await?;
        let is_ours = |row: &&Row| row.get::<String>(2).is_ok_and(|code| code == FINGERPRINT);
        rows.iter().filter(is_ours).map(|row| Ok((row.get(0)?, row.get(1)?))).collect()
    }

    pub async fn save_summary(
        &self,
        seen: &SiteHead,
        now: Timestamp,
        content: String,
    ) -> Result<()> {
        self.transact(|mut tx| async move {
            tx.lock_same(seen).await?;
            let sql = "INSERT INTO site_summaries (site, revision, computed, learned_by, content) \
                VALUES ($1, $2, $3, $4, $5) ON CONFLICT (site) DO UPDATE SET \
                revision = excluded.revision, computed = excluded.computed, \
                learned_by = excluded.learned_by, content = excluded.content";
            let row = values![seen.number, seen.revision, now, FINGERPRINT, content];
            tx.conn.execute(sql, row).await?;
            Ok((tx, ()))
        })
        .await
    }
}
