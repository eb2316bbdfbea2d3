//! Reads each file of a command with those of its options that fit.
//!
//! Load, weather and forecasts come from different places, so an option need only fit one file.

use std::collections::BTreeSet;
use std::io;
use std::path::Path;

use tempfile::NamedTempFile;

use super::common::{Context, Purpose, Question, ReadError, ReadOptions, SiteSummary, Summary};
use super::decode::Input;
use super::driver::read;
use super::resolve::Batch;

/// The options that a file of forecasts gets unasked, since it cannot show that it needs them.
const FOR_EVERY_FILE: [&str; 3] = ["filter", "site_column", "file_timezone"];
/// A fault is the whole file's if one row in this many has it. A judgement.
const COMMON_IS_ONE_IN: u64 = 10;

/// A file that has been read.
pub struct File {
    pub name: String,
    pub batch: Batch,
}

/// The refusal of one file, which refuses them all.
#[derive(Debug, thiserror::Error)]
#[error("{name} could not be read")]
pub struct FileError {
    pub name: String,
    #[source]
    pub cause: ReadError,
}

pub struct Reader<'a> {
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

impl<'a> Reader<'a> {
    pub fn new(context: &'a Context, watch: &'a dyn Fn(Input, &str) -> Input) -> Self {
        Self { context, watch, misses: Vec::new(), fitted: BTreeSet::new() }
    }

    /// Refuses an option that fitted no file.
    pub fn finish(self) -> Result<(), FileError> {
        let unfit = self.misses.into_iter().find(|miss| !self.fitted.contains(&miss.option));
        unfit.map_or(Ok(()), |miss| Err(miss.error))
    }

    /// How a file of readings is written says nothing of a file of forecasts. So that is read as
    /// `POST /weather` would read it, and gets the other files' options only by asking for them.
    pub fn withheld_from_forecasts(&self) -> BTreeSet<String> {
        self.fitted.iter().filter(|option| !is_general(option)).cloned().collect()
    }

    pub fn file(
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
        let mut station_column = None;
        loop {
            let mut options = all.without(unfit.iter().chain(&withheld));
            options.site_column = options.site_column.or(station_column.clone());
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
            if self.context.purpose == Purpose::History && options.site_column.is_none() {
                station_column = column_of_stations(&cause);
                if station_column.is_some() {
                    continue;
                }
            }
            let Some(option) = options.at_fault(&cause).filter(|_| all.shared) else {
                // A file that asks for a column which was given, and has fitted none, shows a slip.
                let slip = self.misses.drain(earlier_misses..).find(|Miss { option, .. }| {
                    !is_general(option) && !self.fitted.contains(option) && is_asked_for(option)
                });
                return Err(slip.map_or(cause, |miss| miss.error.cause));
            };
            unfit.insert(option.clone());
            self.misses.push(Miss { option, error: FileError { name: name.to_owned(), cause } });
        }
    }
}

fn is_general(option: &str) -> bool {
    FOR_EVERY_FILE.iter().any(|&general| option.starts_with(general))
}

/// The column `station`, if the file was refused for the several series that it tells apart.
/// A backtest stores nothing, so it may make sites of them unasked.
fn column_of_stations(refusal: &ReadError) -> Option<String> {
    let ReadError::Ambiguous(questions) = refusal else { return None };
    let cures = |question: &&Question| ReadOptions::is_named_in("site_column", &question.message);
    let filters = questions.iter().filter(cures).flat_map(|question| &question.choices);
    let mut columns = filters.filter_map(|filter| Some(filter.split_once('=')?.0));
    columns.find(|column| column.eq_ignore_ascii_case("station")).map(str::to_owned)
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
    let has_load = sites.iter().any(SiteSummary::has_load);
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
