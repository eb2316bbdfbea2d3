//! Reads each of several inputs with those of the options that fit it.
//!
//! Load, weather and forecasts come from different places, so an option need only fit one input.

use std::collections::BTreeSet;

use super::common::{Context, Purpose, ReadError, ReadOptions, SiteSummary, Summary};
use super::resolve::Batch;
use crate::series::{SiteId, Variable};

/// The options that a file of forecasts gets unasked, since it cannot show that it needs them.
const FOR_EVERY_FILE: [&str; 4] = ["filter", "site_column", "file_timezone", "precision"];
/// A fault is the whole file's if one row in this many has it. A judgement.
const COMMON_IS_ONE_IN: u64 = 10;

type Attempt = Result<Batch, ReadError>;

/// Why one input was refused.
#[derive(Debug)]
pub struct Refusal {
    pub name: String,
    pub cause: ReadError,
}

/// An input, and what is particular to it.
pub struct Source<'a> {
    pub name: &'a str,
    pub read: &'a dyn Fn(&Context) -> Attempt,
    pub purpose: Purpose,
    pub site: SiteId,
    /// Options for it alone, which it gets whether they fit or not.
    pub own: &'a ReadOptions,
}

pub struct Fitter<'a> {
    context: &'a Context<'a>,
    /// The options that all the inputs are offered.
    common: &'a ReadOptions,
    misses: Vec<Miss>,
    /// The options that some input had no objection to.
    fitted: BTreeSet<String>,
}

/// An option that names what an input lacks. It is an error only if it fits no input.
struct Miss {
    option: String,
    refusal: Refusal,
}

impl<'a> Fitter<'a> {
    pub fn new(context: &'a Context, common: &'a ReadOptions) -> Self {
        Self { context, common, misses: Vec::new(), fitted: BTreeSet::new() }
    }

    /// Refuses an option that fitted no input.
    pub fn finish(self) -> Result<(), Refusal> {
        let unfit = self.misses.into_iter().find(|miss| !self.fitted.contains(&miss.option));
        unfit.map_or(Ok(()), |miss| Err(miss.refusal))
    }

    /// How a file of readings is written says nothing of a file of forecasts. So that is read as
    /// `POST /weather` would read it, and gets the other files' options only where it needs them.
    pub fn withheld_from_forecasts(&self) -> BTreeSet<String> {
        self.fitted.iter().filter(|option| !is_general(option)).cloned().collect()
    }

    /// Reads an input again until it has each withheld option that it needs, and none that it cannot
    /// use.
    pub fn fit(&mut self, source: &Source, mut withheld: BTreeSet<String>) -> Attempt {
        let own = source.own.given();
        let mut unfit = BTreeSet::from_iter(own.iter().cloned());
        if source.purpose.is_weather() {
            unfit.extend(["load_column", "load_tag", "unit"].map(String::from));
        }
        withheld.retain(|option| !unfit.contains(option));
        let earlier_misses = self.misses.len();
        let mut station_column = None;
        loop {
            let options_without = |withheld: &BTreeSet<String>| {
                let mut options = self.common.without(unfit.iter().chain(withheld));
                options.site_column = options.site_column.or(station_column.clone());
                options.overlaid(source.own)
            };
            let options = options_without(&withheld);
            let attempt = self.read(source, &options);
            let with = |option: &String| {
                let others = withheld.iter().filter(|other| *other != option).cloned().collect();
                self.read(source, &options_without(&others))
            };
            if let Some(option) = needed(&attempt, &withheld, with) {
                withheld.remove(&option);
                continue;
            }
            let accepted = options.given().into_iter().filter(|option| !own.contains(option));
            let cause = match attempt {
                Ok(mut batch) => {
                    self.fitted.extend(accepted);
                    batch.summary.notes.extend(withheld_note(&withheld));
                    return Ok(batch);
                }
                Err(cause) => cause,
            };
            if self.context.purpose == Purpose::History && options.site_column.is_none() {
                station_column = column_of_stations(&cause, &options);
                if station_column.is_some() {
                    continue;
                }
            }
            let at_fault = options.at_fault(&cause).filter(|option| !unfit.contains(option));
            let Some(option) = at_fault.filter(|_| self.common.shared) else {
                // An input that asks for a column which was given, and has fitted none, shows a slip.
                let slip = self.misses.drain(earlier_misses..).find(|Miss { option, .. }| {
                    !is_general(option) && !self.fitted.contains(option) && asks_for(&cause, option)
                });
                self.fitted.extend(accepted);
                return Err(slip.map_or(cause, |miss| miss.refusal.cause));
            };
            unfit.insert(option.clone());
            let refusal = Refusal { name: source.name.to_owned(), cause };
            self.misses.push(Miss { option, refusal });
        }
    }

    fn read(&self, source: &Source, options: &ReadOptions) -> Attempt {
        let (purpose, site) = (source.purpose, source.site.clone());
        (source.read)(&Context { purpose, options, site, ..*self.context })
    }
}

fn is_general(option: &str) -> bool {
    FOR_EVERY_FILE.iter().any(|&general| option.starts_with(general))
}

/// The question about tags stands for those of all the variables.
fn asks_for(refusal: &ReadError, option: &str) -> bool {
    let is_tag = |option: &str| option.ends_with("_tag");
    let mut asked = refusal.questions().iter().map(|question| question.option);
    asked.any(|asked| asked == option || (is_tag(asked) && is_tag(option)))
}

/// A withheld option that the input asks for, or else one with which it gives more values.
fn needed(
    attempt: &Attempt,
    withheld: &BTreeSet<String>,
    with: impl Fn(&String) -> Attempt,
) -> Option<String> {
    let asked = |option: &&String| attempt.as_ref().is_err_and(|cause| asks_for(cause, option));
    // To merge rows is never a cure that can be taken for granted.
    let helps = |option: &&String| {
        *option != "duplicates" && loses_much(attempt) && values(&with(option)) > values(attempt)
    };
    withheld.iter().find(asked).or_else(|| withheld.iter().find(helps)).cloned()
}

/// Whether the input, a column or many rows were not read. An odd bad row or value is no sign.
fn loses_much(attempt: &Attempt) -> bool {
    let Ok(Batch { summary: Summary { outcome, .. }, .. }) = attempt else { return true };
    let is_common = |count: u64| count * COMMON_IS_ONE_IN >= outcome.accepted;
    let doubts_column = outcome.omitted_values == 0 && !outcome.warnings.is_empty();
    is_common(outcome.rejected) || is_common(outcome.omitted_values) || doubts_column
}

fn values(attempt: &Attempt) -> u64 {
    let Ok(Batch { summary: Summary { outcome, sites, .. }, .. }) = attempt else { return 0 };
    let count = |site: &SiteSummary| Variable::all().map(|v| site.counts.0[v]).sum::<u64>();
    outcome.accepted + sites.iter().map(count).sum::<u64>()
}

/// The column `station`, if the input was refused for the several series that it tells apart.
/// A backtest stores nothing, so it may make sites of them unasked.
fn column_of_stations(refusal: &ReadError, options: &ReadOptions) -> Option<String> {
    let is_station = |column: &str| column.eq_ignore_ascii_case("station");
    let of_series = refusal.questions().iter().filter(|question| question.option == "filter");
    let filters = of_series.flat_map(|question| &question.choices);
    let mut columns = filters.filter_map(|filter| Some(filter.split_once('=')?.0));
    let is_open = options.filter.iter().all(|filter| !is_station(&filter.column));
    columns.find(|column| is_open && is_station(column)).map(str::to_owned)
}

/// Names the options that would have changed the values or their times.
fn withheld_note(withheld: &BTreeSet<String>) -> Option<String> {
    let matters = |option: &&String| *option == "stamps" || option.ends_with("_unit");
    let flags: Vec<_> = withheld.iter().filter(matters).map(|id| ReadOptions::flag(id)).collect();
    (!flags.is_empty()).then(|| format!("read without the other files' {}", flags.join(" and ")))
}
