//! Undoing an import at all of its sites, in one transaction.

use std::collections::BTreeSet;

use jiff::Timestamp;
use serde::Serialize;
use sqlx::AssertSqlSafe;
use utoipa::ToSchema;

use super::listing::Imported;
use super::restore::{self, Counts};
use super::settings;
use super::share::Share;
use crate::series::SiteId;
use crate::store::sql::{Connection, values};
use crate::store::transaction::Transaction;
use crate::store::{Result, Store, StoreError, site_settings};

/// The tables whose rows somebody gave. The others hold what was made of these.
const GIVEN: [&str; 6] =
    ["readings", "weather_hours", "weather_days", "exclusions", "adjustments", "outside_forecasts"];

/// What undoing an import did.
#[derive(Debug, PartialEq, Eq, Serialize, ToSchema)]
#[schema(as = UndoneImport)]
pub struct Undone {
    pub id: i64,
    pub name: String,
    /// At all of its sites together.
    #[serde(flatten)]
    pub values: Counts,
    pub sites: Vec<UndoneSite>,
}

#[derive(Debug, PartialEq, Eq, Serialize, ToSchema)]
pub struct UndoneSite {
    pub site: String,
    #[serde(flatten)]
    pub values: Counts,
    /// The settings that are as they were before.
    pub settings_restored: Vec<String>,
    /// The settings that it changed and that stay, having been given again since or being needed.
    pub settings_kept: Vec<String>,
    /// Whether the site is gone: an import created it, and nothing else was in it.
    pub deleted: bool,
}

impl Store {
    /// Takes back what an import wrote, but for what has been written again since.
    pub async fn undo_import(&self, import: &Imported, now: Timestamp) -> Result<Undone> {
        let ids: Vec<_> = import.sites.iter().map(|site| site.id.clone()).collect();
        self.transact(|mut tx| async move {
            tx.lock(&ids).await?;
            let (mut sites, mut unneeded) = (Vec::new(), BTreeSet::new());
            for id in &ids {
                let Some(site) = undo_share(&mut tx, id, import.id, now).await? else { continue };
                unneeded.extend(site.deleted.then(|| id.clone()));
                sites.push(site);
            }
            if sites.is_empty() {
                return Err(StoreError::AlreadyUndone(import.id));
            }
            let deleted = tx.delete_unless_used(unneeded).await?;
            let deleted: BTreeSet<_> = deleted.iter().map(SiteId::as_str).collect();
            let mut values = Counts::default();
            for site in &mut sites {
                site.deleted = deleted.contains(site.site.as_str());
                values += site.values;
            }
            Ok((tx, Undone { id: import.id, name: import.name.clone(), values, sites }))
        })
        .await
    }
}

/// Undoes an import at one site, if it stands there. `deleted` says that the site could go.
async fn undo_share(
    tx: &mut Transaction,
    id: &SiteId,
    import: i64,
    now: Timestamp,
) -> Result<Option<UndoneSite>> {
    let Ok(number) = tx.head(id).map(|head| head.number) else { return Ok(None) };
    let shares = Share::standing(&mut tx.conn, number).await?;
    let mut shares = shares.into_iter().skip_while(|share| share.summary.import != import);
    let Some(own) = shares.next() else { return Ok(None) };
    let mut later: Vec<_> = shares.collect();

    let journals = later.iter().map(|share| share.journal).collect();
    let values = restore::undo(tx, id, own.journal, journals).await?;
    let changes = later.iter_mut().map(|share| &mut share.summary.settings).collect();
    let settings = settings::undo(tx, id, &own.summary.settings, changes).await?;
    let created_with = own.summary.created_with.as_deref();
    let deleted = match later.first_mut() {
        Some(next) => {
            next.summary.created_with = created_with.map(str::to_owned);
            false
        }
        None => {
            let as_created = created_with.map(site_settings::from_json).transpose()?;
            as_created.as_ref() == Some(&tx.head(id)?.site)
                && is_empty(&mut tx.conn, number).await?
        }
    };
    for share in &later {
        share.save(&mut tx.conn).await?;
    }
    own.mark_undone(&mut tx.conn, now).await?;
    Ok(Some(UndoneSite {
        site: id.to_string(),
        values,
        settings_restored: settings.restored,
        settings_kept: settings.kept,
        deleted,
    }))
}

async fn is_empty(conn: &mut Connection, site: i64) -> Result<bool> {
    let any = GIVEN.map(|table| format!("EXISTS (SELECT 1 FROM {table} WHERE site = $1)"));
    let sql = AssertSqlSafe(format!("SELECT 1 WHERE {}", any.join(" OR ")));
    Ok(conn.fetch(sql, values![site]).await?.is_empty())
}
