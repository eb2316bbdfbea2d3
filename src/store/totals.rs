//! Keeps the totals sound as settings change: no circles, nothing counted twice, and one unit.
//!
//! A refusal names no site but those in the request, since its sender may not be allowed to know
//! of others.

use std::collections::{BTreeMap, BTreeSet};

use jiff::Timestamp;

use super::transaction::Transaction;
use super::{Result, head};
use crate::series::{Invalid, Site, SiteId, quoted};

/// How many totals may stand one above another.
pub const MOST_LEVELS: usize = 8;

/// The settings of every total.
struct Network(BTreeMap<SiteId, Site>);

impl Network {
    fn parts(&self, id: &SiteId) -> &[SiteId] {
        self.0.get(id).map_or(&[], |site| &site.sum_of)
    }

    fn totals_of(&self, part: &SiteId) -> Vec<SiteId> {
        self.0.keys().filter(|total| self.parts(total).contains(part)).cloned().collect()
    }

    /// Every total that holds a site, directly or not.
    fn above(&self, id: &SiteId) -> BTreeSet<SiteId> {
        let mut found = BTreeSet::new();
        let mut next = self.totals_of(id);
        while let Some(total) = next.pop() {
            if found.insert(total.clone()) {
                next.extend(self.totals_of(&total));
            }
        }
        found
    }

    /// A site and all under it, each as often as it is counted.
    fn spread<'a>(&'a self, id: &'a SiteId) -> Vec<&'a SiteId> {
        [id].into_iter().chain(self.parts(id).iter().flat_map(|part| self.spread(part))).collect()
    }

    fn levels(&self, id: &SiteId) -> usize {
        self.parts(id).iter().map(|part| 1 + self.levels(part)).max().unwrap_or(0)
    }

    /// Checks the parts of `id`, which are the only ones to have changed.
    fn check(&self, id: &SiteId, above: &BTreeSet<SiteId>) -> Result<(), Invalid> {
        let refuse = |text: String| Err(Invalid(format!("sum_of: {text}")));
        if let Some(part) = self.parts(id).iter().find(|&part| part == id || above.contains(part)) {
            return refuse(format!(
                "with \"{part}\", \"{id}\" would be a part of itself, in a cycle; take it out"
            ));
        }
        for total in above.iter().chain([id]) {
            if self.levels(total) > MOST_LEVELS {
                return refuse(format!(
                    "totals would stand over {MOST_LEVELS} deep with \"{id}\"; leave a level out"
                ));
            }
            let mut seen = BTreeSet::new();
            let Some(twice) = self.spread(total).into_iter().find(|&site| !seen.insert(site))
            else {
                continue;
            };
            let part = self.parts(id).iter().rfind(|part| self.spread(part).contains(&twice));
            return refuse(format!(
                "load of \"{}\" would be counted twice, in this total or in one above it; take it out",
                part.unwrap_or(id)
            ));
        }
        Ok(())
    }
}

impl Transaction {
    async fn network(&mut self) -> Result<Network> {
        self.lock_links().await?;
        let totals = head::read_totals(&mut self.conn).await?;
        Ok(Network(totals.into_iter().map(|(id, head)| (id, head.site.clone())).collect()))
    }

    /// Refuses settings that no total could have, and has the totals above the site learn anew if
    /// what they are made of changes.
    pub(super) async fn fit_into_totals(&mut self, id: &SiteId, site: &Site) -> Result<()> {
        let old = &self.head(id)?.site;
        let (new_parts, new_unit) = (site.sum_of != old.sum_of, site.unit != old.unit);
        let new_links = new_parts || site.weather_from != old.weather_from;
        if !new_links && !new_unit {
            return Ok(());
        }
        let mut network = self.network().await?;
        let above = network.above(id);
        network.0.insert(id.clone(), site.clone());
        if new_parts {
            network.check(id, &above)?;
        }
        self.check_parts(site, new_parts).await?;
        let mut units = above.iter().map(|total| &network.0[total].unit);
        if let Some(unit) = units.find(|&unit| *unit != site.unit) {
            return Err(Invalid(format!(
                "unit is {}, but the site is a part of a total in {}; take it out of that total's \
                 sum_of first",
                quoted(&site.unit),
                quoted(unit)
            ))
            .into());
        }
        if new_links {
            let above: Vec<_> = above.into_iter().collect();
            self.lock(&self.missing(&above)).await?;
            for total in &above {
                self.mark_changed(total, Timestamp::MIN).await?;
            }
        }
        Ok(())
    }

    /// Each part must exist, and have the total's unit. It is named if the request has named it.
    async fn check_parts(&mut self, site: &Site, may_name: bool) -> Result<()> {
        let found = head::read_some(&mut self.conn, &site.sum_of, ")").await?;
        let units: BTreeMap<_, _> = found.iter().map(|part| (&part.id, &part.site.unit)).collect();
        for id in &site.sum_of {
            let fault = match units.get(id) {
                None => format!(
                    "sum_of: there is no site \"{id}\"; create it first, by sending its readings \
                     or with PUT /sites/{id}"
                ),
                Some(&unit) if *unit != site.unit => format!(
                    "sum_of: the total's unit is {}, and that of {} is {}; a total and its parts \
                     must have one unit",
                    quoted(&site.unit),
                    if may_name { quoted(id.as_str()) } else { "its parts".into() },
                    quoted(unit)
                ),
                Some(_) => continue,
            };
            return Err(Invalid(fault).into());
        }
        Ok(())
    }

    /// Takes a site that is being deleted out of its totals, which then warn of it. A new site of
    /// the same id does not take its place, since a stray reading would cost them their history.
    pub(super) async fn leave_totals(&mut self, id: &SiteId) -> Result<()> {
        let totals = self.network().await?.totals_of(id);
        self.lock(&self.missing(&totals)).await?;
        for total in &totals {
            let mut site = self.head(total)?.site.clone();
            site.sum_of.retain(|part| part != id);
            site.deleted_parts.push(id.clone());
            self.change_settings(total, site).await?;
        }
        Ok(())
    }
}
