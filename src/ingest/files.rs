//! The files of one command, which share its options.
//!
//! Load, weather and forecasts come from different places, so an option need only fit one file.

use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::common::{Context, Purpose, ReadError, ReadOptions, Summary};
use super::decode::Input;
use super::driver::read;
use super::resolve::Batch;
use crate::series::Variable;

/// The options that a file of forecasts gets unasked, since it cannot show that it needs them.
const FOR_EVERY_FILE: [&str; 3] = ["filter", "site_column", "file_timezone"];
/// A fault is the whole file's if one row in this many has it. A judgement.
const COMMON_IS_ONE_IN: u64 = 10;

/// A file that has been read.
pub struct File {
    pub name: String,
    pub batch: Batch,
}

pub struct Files {
    pub readings: Vec<File>,
    pub forecasts: Option<File>,
}

/// The refusal of one file, which refuses them all.
#[derive(Debug, thiserror::Error)]
#[error("{name} could not be read")]
pub struct FileError {
    pub name: String,
    #[source]
    pub cause: ReadError,
}

impl Files {
    /// Reads `readings` for the context's purpose, and then `forecasts`. `-` is standard input.
    /// `watch` gets each input with its name before it is read.
    pub fn read(
        readings: &[PathBuf],
        forecasts: Option<&Path>,
        context: &Context,
        watch: &dyn Fn(Input, &str) -> Input,
    ) -> Result<Self, FileError> {
        let shared = readings.len() + usize::from(forecasts.is_some()) > 1;
        let options = ReadOptions { shared, ..context.options.clone() };
        let context = &Context { options: &options, site: context.site.clone(), ..*context };
        let mut reader = Reader { context, watch, misses: Vec::new(), fitted: BTreeSet::new() };
        let readings: Vec<_> = readings
            .iter()
            .map(|path| reader.file(path, context.purpose, BTreeSet::new()))
            .collect::<Result<_, _>>()?;
        let withheld = reader.withheld_from_forecasts();
        let forecasts = forecasts.map(|path| reader.file(path, Purpose::WeatherArchive, withheld));
        let forecasts = forecasts.transpose()?;
        match reader.misses.into_iter().find(|miss| !reader.fitted.contains(&miss.option)) {
            Some(miss) => Err(miss.error),
            None => Ok(Self { readings, forecasts }),
        }
    }

    /// In the order in which they are merged.
    pub fn all(&self) -> impl Iterator<Item = &File> {
        self.readings.iter().chain(&self.forecasts)
    }
}

struct Reader<'a> {
    context: &'a Context<'a>,
    watch: &'a dyn Fn(Input, &str) -> Input,
    misses: Vec<Miss>,
    /// The options with which some file was read.
    fitted: BTreeSet<String>,
}

/// An option that names what a file lacks. It is an error only if it fits no file.
struct Miss {
    option: String,
    error: FileError,
}

impl Reader<'_> {
    /// How a file of readings is written says nothing of a file of forecasts. So that is read as
    /// `POST /weather` would read it, and gets the other files' options only by asking for them.
    fn withheld_from_forecasts(&self) -> BTreeSet<String> {
        let is_general = |option: &str| FOR_EVERY_FILE.iter().any(|&id| option.starts_with(id));
        self.fitted.iter().filter(|option| !is_general(option)).cloned().collect()
    }

    fn file(
        &mut self,
        path: &Path,
        purpose: Purpose,
        withheld: BTreeSet<String>,
    ) -> Result<File, FileError> {
        let is_stdin = path == Path::new("-");
        let name = if is_stdin { "standard input".to_owned() } else { path.display().to_string() };
        match self.fit(path, &name, purpose, withheld) {
            Ok(batch) => Ok(File { name, batch }),
            Err(cause) => Err(FileError { name, cause }),
        }
    }

    /// Reads a file again until it has each option that it asks for, and none that it cannot use.
    fn fit(
        &mut self,
        path: &Path,
        name: &str,
        purpose: Purpose,
        mut withheld: BTreeSet<String>,
    ) -> Result<Batch, ReadError> {
        let all = self.context.options;
        let copy = if all.shared { copy_of_stream(path)? } else { None };
        let path = copy.as_ref().map_or(path, NamedTempFile::path);
        let mut unfit = BTreeSet::new();
        if purpose.is_weather() {
            unfit.extend(["load_column", "load_tag", "unit"].map(String::from));
            withheld.retain(|option| !unfit.contains(option));
        }
        let earlier_misses = self.misses.len();
        loop {
            let options = all.without(unfit.iter().chain(&withheld));
            let site = self.context.site.clone();
            let context = Context { purpose, options: &options, site, ..*self.context };
            let result = read((self.watch)(Input::open(path)?, name), &context);
            let complaints = complaints(&result);
            let is_asked_for = |option: &String| ReadOptions::is_named_in(option, &complaints);
            if withheld.extract_if(.., is_asked_for).count() > 0 {
                continue;
            }
            let cause = match result.and_then(checked) {
                Ok(mut batch) => {
                    self.fitted.extend(options.given());
                    batch.summary.notes.extend(withheld_note(&withheld));
                    return Ok(batch);
                }
                Err(cause) => cause,
            };
            let Some(option) = options.at_fault(&cause).filter(|_| all.shared) else {
                // A file that asks for an option which did not fit it shows a slip in that option.
                let mut own = self.misses.drain(earlier_misses..);
                let slip = own.find(|miss| is_asked_for(&miss.option));
                return Err(slip.map_or(cause, |miss| miss.error.cause));
            };
            unfit.insert(option.clone());
            self.misses.push(Miss { option, error: FileError { name: name.to_owned(), cause } });
        }
    }
}

/// A pipe can be read only once, so it is kept in a file.
fn copy_of_stream(path: &Path) -> Result<Option<NamedTempFile>, ReadError> {
    if path != Path::new("-") && path.is_file() {
        return Ok(None);
    }
    let mut copy = NamedTempFile::new()?;
    io::copy(&mut Input::open(path)?.rewound()?, &mut copy)?;
    Ok(Some(copy))
}

/// What the reader objected to in the file as a whole, which names the options that would meet it.
/// An odd bad row or value asks for nothing.
fn complaints(result: &Result<Batch, ReadError>) -> String {
    let outcome = match result {
        Ok(batch) => &batch.summary.outcome,
        Err(error) => return error.to_string(),
    };
    let is_common = |count: u64| count * COMMON_IS_ONE_IN >= outcome.accepted;
    let errors = outcome.errors.iter().filter(|_| is_common(outcome.rejected));
    let warnings = outcome.warnings.iter();
    let warnings =
        warnings.filter(|_| outcome.omitted_values == 0 || is_common(outcome.omitted_values));
    errors.map(|error| &error.message).chain(warnings).map(|text| format!("{text}\n")).collect()
}

/// Refuses a file with no readings, and one of forecasts that would pass for readings.
fn checked(batch: Batch) -> Result<Batch, ReadError> {
    let Summary { outcome, sites, .. } = &batch.summary;
    let has_issues = outcome.ignored_columns.iter().any(|name| name.eq_ignore_ascii_case("issued"));
    let has_load = sites.iter().any(|site| site.counts.0[Variable::Load] > 0);
    if has_issues && !has_load && outcome.duplicates > 0 {
        let message = "it holds weather forecasts, not readings; give it as --weather-forecasts";
        return Err(ReadError::Malformed(message.to_owned()));
    }
    batch.summary.require_rows().map(|()| batch)
}

/// Names the options that would have changed the values or their times.
fn withheld_note(withheld: &BTreeSet<String>) -> Option<String> {
    let matters = |option: &&String| *option == "stamps" || option.ends_with("_unit");
    let flags: Vec<_> = withheld.iter().filter(matters).map(|id| ReadOptions::flag(id)).collect();
    (!flags.is_empty()).then(|| format!("read without the other files' {}", flags.join(" and ")))
}
