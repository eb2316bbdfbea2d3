//! `loadcast export`.

use std::fmt::Write;
use std::ops::Range;
use std::sync::Arc;

use anyhow::{Context, ensure};
use jiff::Timestamp;

use super::DatabaseArgs;
use crate::api::{TimeBound, csv_columns};
use crate::ingest::listed;
use crate::series::{Metering, Reading, Site, SiteId, Variable};
use crate::store::{SiteHead, Store};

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
    let store = args.database.open_existing().await?;
    let exported = export(&store, &args).await;
    store.close().await;
    exported
}

async fn export(store: &Store, args: &Args) -> anyhow::Result<()> {
    let sites = args.choose(store.sites().await?)?;
    let ranges: Vec<_> =
        sites.iter().map(|head| args.range(&head.site)).collect::<Result<_, _>>()?;
    let columns = Column::all(args.all_sites);
    let header: Vec<_> = columns.iter().map(|column| column.name()).collect();
    super::print(header.join(",") + "\n")?;
    for (head, range) in sites.iter().zip(ranges) {
        let mut readings = store.readings_of(head, range);
        while let Some(page) = readings.next_page().await? {
            super::print(csv_rows(&page, head, &columns))?;
        }
    }
    Ok(())
}

#[derive(Clone, Copy, PartialEq)]
enum Column {
    Timestamp,
    Value(Variable),
    Site,
    IntervalSeconds,
    EnergyRegister,
}

impl Column {
    fn all(with_site: bool) -> Vec<Self> {
        let mut released = vec![Self::Timestamp];
        released
            .extend([Variable::Load, Variable::Temperature, Variable::Humidity].map(Self::Value));
        released.extend(with_site.then_some(Self::Site));
        [csv_columns(&released, Self::Value), vec![Self::IntervalSeconds, Self::EnergyRegister]]
            .concat()
    }

    fn name(self) -> &'static str {
        match self {
            Self::Timestamp => "timestamp",
            Self::Value(variable) => variable.name(),
            Self::Site => "site",
            Self::IntervalSeconds => "interval_seconds",
            Self::EnergyRegister => "energy_register",
        }
    }

    /// A reading's number in this column. A register's is not a load.
    fn number(self, reading: &Reading) -> Option<f64> {
        match (self, reading.metering) {
            (Self::Value(Variable::Load), Metering::Register) => None,
            (Self::Value(variable), _) => reading.values[variable],
            (Self::IntervalSeconds, Metering::Interval(length)) => Some(length.as_secs_f64()),
            (Self::EnergyRegister, Metering::Register) => reading.values.load(),
            _ => None,
        }
    }
}

/// Numbers are written with the fewest digits that read back as the same number.
fn csv_rows(readings: &[Reading], head: &SiteHead, columns: &[Column]) -> String {
    let mut text = String::new();
    for reading in readings {
        for (index, column) in columns.iter().enumerate() {
            match *column {
                Column::Timestamp => text += &head.site.zone().format(reading.time),
                Column::Site => text += head.id.as_str(),
                _ => {
                    let _ = column.number(reading).map(|value| write!(text, "{value}"));
                }
            }
            text.push(if index + 1 < columns.len() { ',' } else { '\n' });
        }
    }
    text
}

impl Args {
    fn choose(&self, mut sites: Vec<Arc<SiteHead>>) -> anyhow::Result<Vec<Arc<SiteHead>>> {
        ensure!(!sites.is_empty(), "the database has no sites; run `loadcast import` first");
        if self.all_sites || (self.site.is_none() && sites.len() == 1) {
            return Ok(sites);
        }
        let id = self.site.clone().unwrap_or_default();
        let all = listed(&sites.iter().map(|head| head.id.as_str()).collect::<Vec<_>>());
        sites.retain(|head| head.id == id);
        ensure!(
            !sites.is_empty(),
            "there is no site \"{id}\"; give --all-sites, or --site with one of {all}"
        );
        Ok(sites)
    }

    fn range(&self, site: &Site) -> anyhow::Result<Range<Timestamp>> {
        let bound = |flag: &'static str, text: &Option<String>, open| match text {
            Some(text) => TimeBound::parse(text, site, Timestamp::now())
                .map(|bound| bound.instant(site.zone()))
                .context(flag),
            None => Ok(open),
        };
        let range = bound("--from", &self.from, Timestamp::UNIX_EPOCH)?
            ..bound("--to", &self.to, Timestamp::MAX)?;
        ensure!(range.start <= range.end, "--from is after --to; swap them");
        Ok(range)
    }
}
