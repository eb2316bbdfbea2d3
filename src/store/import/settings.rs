//! The settings that an import gave a site, and taking them back one by one.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::series::{Site, SiteId};
use crate::store::transaction::Transaction;
use crate::store::{Result, StoreError, head, site_settings};

/// By the settings' stored names.
pub type SettingsChange = BTreeMap<String, Setting>;

#[derive(Serialize, Deserialize)]
pub struct Setting {
    before: Value,
    written: Value,
}

/// The weekend changes only by following the holidays, and follows them back.
const WEEKEND: &str = "weekend";
const HOLIDAYS: &str = "holidays";

fn by_name(site: &Site) -> Map<String, Value> {
    serde_json::from_str(&site_settings::to_json(site)).unwrap_or_default()
}

/// What an import set, in making `after` of `before`. It makes `from_blank` of a blank site, which
/// shows the settings that it gave although the site had them already.
pub fn given(before: &Site, after: &Site, from_blank: &Site) -> SettingsChange {
    let [before, from_blank, blank] = [before, from_blank, &Site::default()].map(by_name);
    let setting = |(name, written): (String, Value)| {
        let is_repeated = from_blank[&name] == written && blank[&name] != written;
        let before = before[&name].clone();
        let is_given = name != WEEKEND && (before != written || is_repeated);
        is_given.then_some((name, Setting { before, written }))
    };
    by_name(after).into_iter().filter_map(setting).collect()
}

/// The names of the settings that an import changed.
#[derive(Default)]
pub struct SettingsUndone {
    pub restored: Vec<String>,
    pub kept: Vec<String>,
}

/// Takes back each setting that nothing has given since. One that a later import gave passes to
/// that import, so that undoing it too brings back the first value.
pub async fn undo(
    tx: &mut Transaction,
    id: &SiteId,
    change: &SettingsChange,
    mut later: Vec<&mut SettingsChange>,
) -> Result<SettingsUndone> {
    let mut undone = SettingsUndone::default();
    for (name, own) in change.iter().filter(|(_, own)| own.before != own.written) {
        let is_restored = match later.iter_mut().find_map(|change| change.get_mut(name)) {
            Some(next) => {
                if next.before == own.written {
                    next.before = own.before.clone();
                }
                false
            }
            None => restore(tx, id, name, own).await?,
        };
        if is_restored { &mut undone.restored } else { &mut undone.kept }.push(name.clone());
    }
    Ok(undone)
}

/// Says whether it did. A value does not come back if the site could no longer be given it.
async fn restore(tx: &mut Transaction, id: &SiteId, name: &str, own: &Setting) -> Result<bool> {
    let present = tx.head(id)?.site.clone();
    let mut settings = by_name(&present);
    if settings.insert(name.to_owned(), own.before.clone()).as_ref() != Some(&own.written) {
        return Ok(false);
    }
    let mut site = site_settings::from_json(&Value::Object(settings).to_string())?;
    if name == HOLIDAYS {
        site.set_holidays(site.holidays.clone());
    }
    let mut stations = site.weather_from.clone();
    stations.retain(|station| !present.weather_from.contains(station));
    let found = head::read_some(&mut tx.conn, &stations, ")").await?;
    if site.check().is_err() || found.len() < stations.len() {
        return Ok(false);
    }
    match tx.change_settings(id, site).await {
        // A total that the site has joined since may keep it from its old unit.
        Err(StoreError::Invalid(_)) => Ok(false),
        outcome => outcome.map(|()| true),
    }
}
