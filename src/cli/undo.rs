//! `loadcast undo`.

use std::fmt::Write;

use anyhow::anyhow;
use jiff::Timestamp;

use super::DatabaseArgs;
use crate::series::SiteId;
use crate::store::{Store, StoreError, Undone, UndoneSite, choose_import};

/// Take an import back, and restore what it overwrote. What has been written since stays
#[derive(clap::Args)]
pub struct Args {
    /// The import's id, as `import` and `imports` print it [default: the latest that stands]
    #[arg(value_name = "IMPORT")]
    id: Option<i64>,
    /// Look only among the imports of this site. An import is undone at all of its sites
    #[arg(long, value_name = "ID")]
    site: Option<SiteId>,
    /// Print what was done as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    database: DatabaseArgs,
}

pub async fn run(args: Args) -> anyhow::Result<()> {
    let store = args.database.open_existing().await?;
    let undone = undo(&store, &args).await;
    store.close().await;
    let undone = undone.map_err(|error| match error {
        StoreError::UnknownImport(_) => anyhow!("{error} with `loadcast imports`"),
        other => other.into(),
    })?;
    if args.json { super::print_json(&undone) } else { super::print(text(&undone)) }
}

async fn undo(store: &Store, args: &Args) -> Result<Undone, StoreError> {
    let import = choose_import(store.imports(args.site.as_ref()).await?, args.id)?;
    store.undo_import(&import, Timestamp::now()).await
}

fn text(undone: &Undone) -> String {
    let mut text = format!("Undid import {}, of {}.\n", undone.id, undone.name);
    for site in &undone.sites {
        let _ = writeln!(text, "  {}: {}", site.site, findings(site).join("; "));
    }
    text
}

fn findings(site: &UndoneSite) -> Vec<String> {
    let UndoneSite { values, settings_restored, settings_kept, .. } = site;
    let mut findings =
        vec![format!("values removed: {}, put back: {}", values.removed, values.restored)];
    if values.kept > 0 {
        findings.push(format!("values kept, having been written since: {}", values.kept));
    }
    for (names, fate) in [(settings_restored, "put back"), (settings_kept, "kept")] {
        if !names.is_empty() {
            findings.push(format!("settings {fate}: {}", names.join(", ")));
        }
    }
    if site.deleted {
        findings.push("the site is deleted, as nothing else was in it".to_owned());
    }
    findings
}
