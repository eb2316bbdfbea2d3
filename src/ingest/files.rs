//! The files of one command, and the sites in them.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::path::{Path, PathBuf};

use super::archive::read_unpacked;
use super::common::{Context, Purpose, ReadError, ReadOptions, SiteSummary, Summary};
use super::decode::{Input, unpack};
use super::fitting::{Fitter, Refusal, Source};
use super::own_options::OwnOptions;
use super::resolve::Batch;
use crate::series::{Invalid, SiteId};

/// A file that has been read.
pub struct File {
    pub name: String,
    pub batch: Batch,
}

pub struct Files {
    pub readings: Vec<File>,
    pub forecasts: Option<File>,
}

/// Why a command's files are refused. One file's refusal refuses them all.
#[derive(Debug)]
pub enum FilesError {
    Options(Invalid),
    Refused { refusals: Vec<Refusal>, has_several_files: bool },
}

impl FilesError {
    /// The whole message. `fate` follows each file's name, as in "was not imported".
    pub fn text(&self, fate: &str) -> String {
        let (refusals, has_several_files) = match self {
            Self::Options(invalid) => return invalid.to_string(),
            Self::Refused { refusals, has_several_files } => (refusals, *has_several_files),
        };
        let of_file = |Refusal { name, cause }: &Refusal| format!("{name} {fate}: {cause:#}");
        let mut text = refusals.iter().map(of_file).collect::<Vec<_>>().join("\n");
        let asked = refusals.iter().find_map(|r| Some((&r.name, r.cause.questions().first()?)));
        if let Some((name, question)) = asked.filter(|_| has_several_files) {
            let name = if name == STANDARD_INPUT { "-" } else { name };
            let option = question.option.replace('_', "-");
            let value = if option == "filter" { "COLUMN=VALUE" } else { "VALUE" };
            let _ = write!(
                text,
                "\nAn option holds for every file that it fits. To give it to one file, write: \
                 --for {name} {option}={value}"
            );
        }
        text
    }
}

const STANDARD_INPUT: &str = "standard input";

impl Files {
    /// Reads `readings` for the context's purpose, and then `forecasts`. `-` is standard input.
    /// `watch` gets each input with its name before it is read.
    pub fn read(
        readings: &[PathBuf],
        forecasts: Option<&Path>,
        own: &OwnOptions,
        context: &Context,
        watch: &dyn Fn(Input, &str) -> Input,
    ) -> Result<Self, FilesError> {
        let paths: Vec<_> = readings.iter().map(PathBuf::as_path).chain(forecasts).collect();
        let own = own.of(&paths).map_err(FilesError::Options)?;
        let common = ReadOptions { shared: paths.len() > 1, ..context.options.clone() };
        let mut fitter = Fitter::new(context, &common);
        let (mut files, mut refusals) = (Vec::new(), Vec::new());
        for (place, (&path, own)) in paths.iter().zip(own).enumerate() {
            let is_stdin = path == Path::new("-");
            let name = if is_stdin { STANDARD_INPUT.into() } else { path.display().to_string() };
            let (purpose, withheld) = if place < readings.len() {
                (context.purpose, BTreeSet::new())
            } else {
                (Purpose::WeatherArchive, fitter.withheld_from_forecasts())
            };
            let unpacked = Input::open(path).and_then(|i| unpack(watch(i, &name), &context.limits));
            let batch = unpacked.and_then(|unpacked| {
                let read = &|context: &Context| read_unpacked(&unpacked, context).and_then(checked);
                let site = own.site.unwrap_or_else(|| context.site.clone());
                fitter
                    .fit(&Source { name: &name, read, purpose, site, own: &own.options }, withheld)
            });
            match batch {
                Ok(batch) => files.push(File { name, batch }),
                Err(cause) => refusals.push(Refusal { name, cause }),
            }
        }
        if refusals.is_empty() {
            refusals.extend(fitter.finish().err());
        }
        if !refusals.is_empty() {
            return Err(FilesError::Refused { refusals, has_several_files: paths.len() > 1 });
        }
        let forecasts = forecasts.and_then(|_| files.pop());
        Ok(Self { readings: files, forecasts })
    }

    /// In the order in which they are merged.
    pub fn all(&self) -> impl Iterator<Item = &File> {
        self.readings.iter().chain(&self.forecasts)
    }

    pub fn sites_with_load(&self) -> Vec<SiteId> {
        sites_in(self.readings.iter(), SiteSummary::has_load)
    }

    /// Measured or forecast.
    pub fn sites_with_weather(&self) -> Vec<SiteId> {
        sites_in(self.all(), SiteSummary::has_weather)
    }

    /// The sites that some file of readings names, and gives weather and no load.
    pub fn stations(&self) -> Vec<SiteId> {
        let names_sites = |file: &&File| {
            let summary = &file.batch.summary;
            summary.columns.iter().any(|column| column.role == "site") || summary.sites.len() > 1
        };
        sites_in(self.readings.iter().filter(names_sites), |site| {
            site.has_weather() && !site.has_load()
        })
    }
}

/// The sites that pass in some file, in order of their ids.
fn sites_in<'a>(
    files: impl Iterator<Item = &'a File>,
    test: fn(&SiteSummary) -> bool,
) -> Vec<SiteId> {
    let sites = files.flat_map(|file| &file.batch.summary.sites).filter(|site| test(site));
    let ids: BTreeSet<_> = sites.filter_map(|site| site.site.parse().ok()).collect();
    ids.into_iter().collect()
}

/// Refuses a file with no readings, and one of forecasts that would pass for readings.
fn checked(batch: Batch) -> Result<Batch, ReadError> {
    let Summary { outcome, sites, .. } = &batch.summary;
    let has_issues = outcome.ignored_columns.iter().any(|name| name.eq_ignore_ascii_case("issued"));
    let has_load = sites.iter().any(SiteSummary::has_load);
    if has_issues && !has_load && outcome.duplicates > 0 {
        let message = "it holds weather forecasts, not readings; give it as --weather-forecasts";
        return Err(ReadError::Malformed(message.to_owned()));
    }
    batch.summary.require_rows().map(|()| batch)
}
