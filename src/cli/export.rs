//! `loadcast export`.

use std::fmt::Write;
use std::ops::Range;
use std::sync::Arc;

use anyhow::{Context, ensure};
use jiff::Timestamp;

use super::DatabaseArgs;
use crate::api::When;
use crate::ingest::listed;
use crate::series::{Reading, Site, SiteId};
use crate::store::{Access, SiteHead, Store};

/// Write readings as they were stored, in CSV that `import` reads back identically
#[derive(clap::Args)]
pub struct Args {
    /// The site [default: default, or the only site]
    #[arg(long, value_name = "ID")]
    site: Option<SiteId>,
    /// Every site, with a column that names it
    #[arg(long, conflicts_with = "site")]
    all_sites: bool,
    /// The start, included: a date, RFC 3339, or a time such as now-7d
    #[arg(long, value_name = "TIME")]
    from: Option<String>,
    /// The end, not included
    #[arg(long, value_name = "TIME")]
    to: Option<String>,
    #[command(flatten)]
    database: DatabaseArgs,
}

pub async fn run(args: Args) -> anyhow::Result<()> {
    let settings = args.database.settings()?;
    let store = Store::open(&settings.database, settings.store_options(Access::Existing)).await?;
    let exported = export(&store, &args).await;
    store.close().await;
    exported
}

async fn export(store: &Store, args: &Args) -> anyhow::Result<()> {
    let sites = args.choose(store.sites().await?)?;
    let ranges: Vec<_> =
        sites.iter().map(|head| args.range(&head.site)).collect::<Result<_, _>>()?;
    let site_column = if args.all_sites { ",site" } else { "" };
    super::print(format!("timestamp,load,temperature,humidity{site_column}\n"))?;
    for (head, range) in sites.iter().zip(ranges) {
        let end = if args.all_sites { format!(",{}\n", head.id) } else { "\n".to_owned() };
        let mut readings = store.readings_of(head, range);
        while let Some(page) = readings.next_page().await? {
            super::print(lines(&page, &head.site, &end))?;
        }
    }
    Ok(())
}

/// Numbers are written with the fewest digits that read back as the same number.
fn lines(readings: &[Reading], site: &Site, end: &str) -> String {
    let mut text = String::new();
    for reading in readings {
        text += &site.zone().format(reading.time);
        for value in [
            reading.values[crate::series::Variable::Load],
            reading.values[crate::series::Variable::Temperature],
            reading.values[crate::series::Variable::Humidity],
        ] {
            text.push(',');
            let _ = value.map(|value| write!(text, "{value}"));
        }
        text += end;
    }
    text
}

impl Args {
    fn choose(&self, mut sites: Vec<Arc<SiteHead>>) -> anyhow::Result<Vec<Arc<SiteHead>>> {
        ensure!(!sites.is_empty(), "the database has no sites; run `loadcast import` first");
        if self.all_sites || (self.site.is_none() && sites.len() == 1) {
            return Ok(sites);
        }
        let (id, all) =
            (self.site.clone().unwrap_or_default(), sites.iter().map(|head| head.id.as_str()));
        let all = listed(&all.collect::<Vec<_>>());
        sites.retain(|head| head.id == id);
        ensure!(
            !sites.is_empty(),
            "there is no site \"{id}\"; give --all-sites, or --site with one of {all}"
        );
        Ok(sites)
    }

    fn range(&self, site: &Site) -> anyhow::Result<Range<Timestamp>> {
        let bound = |flag: &'static str, text: &Option<String>, open| match text {
            Some(text) => When::parse(text, site, Timestamp::now())
                .map(|when| when.instant(site.zone()))
                .context(flag),
            None => Ok(open),
        };
        let range = bound("--from", &self.from, Timestamp::UNIX_EPOCH)?
            ..bound("--to", &self.to, Timestamp::MAX)?;
        ensure!(range.start <= range.end, "--from is after --to; swap them");
        Ok(range)
    }
}
