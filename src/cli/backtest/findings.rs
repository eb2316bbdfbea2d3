//! What a backtest found. This is the output of `--json`; the table and the page show the same.

use jiff::civil::Date;
use serde::Serialize;

use super::args::Args;
use super::history::History;
use super::weather_used::WeatherUsed;
use crate::backtest::report::{self, Case, MeanErrors, Rules, Score};
use crate::backtest::{Backtest, NextHour, Plan};
use crate::series::{Hour, IssueTime, ModelName, Site};

#[derive(Serialize)]
pub struct Findings {
    /// The first of `files`.
    pub file: String,
    pub files: Vec<String>,
    pub weather_forecasts: Option<String>,
    pub site: String,
    pub unit: String,
    pub timezone: String,
    pub holidays: Option<String>,
    pub from: Date,
    pub to: Date,
    #[serde(flatten)]
    pub weather: WeatherUsed,
    pub issue_hour: Option<i8>,
    pub issue_time: Option<String>,
    pub hours_read: usize,
    /// Hours up to `to` that the guards kept from learning. They are still scored.
    pub flagged_hours: usize,
    pub rejected_rows: u64,
    /// False where load comes near or below zero; every percentage is then null.
    pub percentages: bool,
    /// What a reader must know to judge the figures.
    pub notes: Vec<String>,
    pub scores: Vec<Score>,
    /// The first six hours after each issue time.
    pub next_hours: Vec<NextHourErrors>,
}

/// One model's errors so many hours after the issue time.
#[derive(Serialize)]
pub struct NextHourErrors {
    pub model: ModelName,
    pub ahead: u8,
    #[serde(flatten)]
    pub errors: MeanErrors,
}

impl Findings {
    pub fn new(
        args: &Args,
        site: &Site,
        history: &History,
        plan: &Plan,
        backtest: &Backtest,
    ) -> Self {
        let percentages = report::suits_percentages(scored_hours(&history.hours, plan));
        let cases = backtest.trials.iter().filter_map(|trial| {
            Some(Case {
                record: trial.record.into(),
                day_type: trial.day_type,
                actual: trial.actual?,
                issued: false,
                hours: &trial.hours,
            })
        });
        let files: Vec<_> = args.files.iter().map(|path| path.display().to_string()).collect();
        let mut findings = Self {
            file: files.first().cloned().unwrap_or_default(),
            files,
            weather_forecasts: args
                .weather_forecasts
                .as_ref()
                .map(|path| path.display().to_string()),
            site: history.sites.forecast.to_string(),
            unit: site.unit.clone(),
            timezone: site.zone().name().to_owned(),
            holidays: site.holidays.as_ref().map(|holidays| holidays.code().to_owned()),
            from: plan.from,
            to: plan.to,
            weather: WeatherUsed::new(history, plan, backtest),
            issue_hour: args.issue_time.map(|time| time.hour()),
            issue_time: args.issue_time.map(IssueTime::clock_text),
            hours_read: history.hours.len(),
            flagged_hours: backtest.flagged_hours,
            rejected_rows: history.summaries.iter().map(|(_, read)| read.outcome.rejected).sum(),
            percentages,
            notes: Vec::new(),
            scores: report::scores(cases, Rules { percentages, score_suspect: true }),
            next_hours: next_hour_errors(&backtest.next_hours, &plan.models, percentages),
        };
        findings.notes = findings.weather.notes(history, plan);
        findings
            .notes
            .extend(findings.data_notes(plan, backtest).chain(calendar_notes(site, plan)));
        findings.notes.extend(reading_notes(history));
        findings
    }

    fn data_notes(&self, plan: &Plan, backtest: &Backtest) -> impl Iterator<Item = String> + use<> {
        let Self { flagged_hours, rejected_rows, unit, .. } = self;
        let fallbacks = plan.models.iter().filter_map(|&model| {
            let own = backtest.trials.iter().filter(|trial| trial.record.model == model);
            let count = own.filter(|trial| trial.fallback).count();
            (count > 0).then(|| format!("{count} of {model}"))
        });
        let fallbacks = fallbacks.collect::<Vec<_>>().join(", ");
        let notes = [
            (
                true,
                format!(
                    "Hours flagged and left out of learning: {flagged_hours}. \
                 Every day with load in all its hours is scored, flagged or not."
                ),
            ),
            (
                *rejected_rows > 0,
                format!(
                    "{rejected_rows} rows were rejected; `loadcast import --dry-run` says why."
                ),
            ),
            (
                !self.percentages,
                format!(
                    "Load comes near or below zero, so errors are in {unit}, with no percentages."
                ),
            ),
            (
                !fallbacks.is_empty(),
                format!(
                    "As in the daemon, another model answered while one was not ready. \
                 Such forecasts are among those scored: {fallbacks}."
                ),
            ),
        ];
        notes.into_iter().filter_map(|(applies, note)| applies.then_some(note))
    }
}

/// What the reader took for granted in each file, and the first thing that it left out.
fn reading_notes(history: &History) -> impl Iterator<Item = String> {
    history.summaries.iter().flat_map(|(name, summary)| {
        let notes = summary.notes.iter().chain(summary.outcome.warnings.first());
        notes.map(move |note| format!("{name}: {note}."))
    })
}

fn calendar_notes(site: &Site, plan: &Plan) -> impl Iterator<Item = String> {
    let zone = "Days were cut in UTC; give --timezone to follow the site's clock.";
    let holidays = match &site.holidays {
        Some(holidays) => {
            let note = holidays.coverage_note(if holidays.years().contains(&plan.to.year()) {
                plan.from
            } else {
                plan.to
            });
            note.map(|note| format!("Some holidays may be missing: {note}."))
        }
        None => Some("No public holidays were used; give --holidays for those.".into()),
    };
    site.timezone.is_none().then(|| zone.to_owned()).into_iter().chain(holidays)
}

fn scored_hours<'a>(hours: &'a [Hour], plan: &Plan) -> &'a [Hour] {
    let date = |hour: &Hour| plan.zone().date_of(hour.start);
    let start = hours.partition_point(|hour| date(hour) < plan.from);
    &hours[start..hours.partition_point(|hour| date(hour) <= plan.to)]
}

fn next_hour_errors(
    next_hours: &[NextHour],
    models: &[ModelName],
    percentages: bool,
) -> Vec<NextHourErrors> {
    let errors = |model: ModelName, ahead: u8| {
        let own = next_hours.iter().filter(move |hour| (hour.model, hour.ahead) == (model, ahead));
        let errors = report::mean_errors(own.map(|hour| (hour.forecast, hour.actual)), percentages);
        errors.map(|errors| NextHourErrors { model, ahead, errors })
    };
    let each = |&model| (1..=6).filter_map(move |ahead| errors(model, ahead));
    models.iter().flat_map(each).collect()
}
