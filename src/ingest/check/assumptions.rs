//! Asks where the rows belie what was taken for granted, and notes the rest in the summary.

use crate::ingest::common::micros::{self, DAY, HOUR};
use crate::ingest::common::{
    Column, Context, OptionNames, Purpose, Question, ReadError, Summary, refuse_if_any,
    unit_choices,
};
use crate::ingest::detect::{StatedUnit, ask_stamps};
use crate::ingest::parse::Conventions;
use crate::ingest::resolve::{Batch, Edges, Evidence, Resolved, Temperatures};
use crate::series::Variable;

/// When temperatures with no unit are doubted. The figures are judgements.
struct Thresholds {
    /// How many must be too high for °C.
    least_too_high: u64,
    /// The highest mean of a day or more that passes as °C.
    warmest_mean: f64,
}

/// The API's own form is in °C, so it is doubted only where that cannot be.
const IN_PLAIN_FORM: Thresholds = Thresholds { least_too_high: 6, warmest_mean: 43.0 };
const IN_OTHER_FORMS: Thresholds = Thresholds { least_too_high: 2, warmest_mean: 34.0 };

const NO_ISSUE_TIMES: &str = "rows with no issue time are taken as day-ahead forecasts: issued at \
    the start of the day before if their day is past, and otherwise now; add a column `issued` \
    to say when they were made";

const SEVERAL_ISSUES: &str = "the file has several forecasts for one time, and does not say when \
    each was made; name that column `issued`";

/// Gives the batch, unless something is left open.
pub fn check_assumptions(resolved: Resolved, context: &Context) -> Result<Batch, ReadError> {
    let Resolved { mut batch, conventions, evidence } = resolved;
    let stamps = looks_ending(&evidence, &conventions)
        .filter(|_| conventions.ending.is_none())
        .map(|cause| ask_stamps(&cause));
    // With the times an hour out, the rows could not fit the clock.
    let explained = stamps.is_some() && evidence.late_change.is_some();
    let zone_given = conventions.plain || context.options.file_timezone.is_some();
    let zone = ask_zone(&evidence).filter(|_| !zone_given && !explained);
    let unit_given =
        conventions.units[Variable::Temperature] != StatedUnit::None || conventions.from_gateway;
    let unit =
        ask_temperature_unit(&evidence.temperatures, conventions.plain).filter(|_| !unit_given);
    let interval = evidence.lacks_interval.then(ask_interval);
    refuse_if_any([interval, stamps, zone, unit].into_iter().flatten().collect())?;
    let notes = notes(&conventions, &batch.summary);
    batch.summary.notes.extend(notes);
    if evidence.lacks_issue_times && context.purpose == Purpose::WeatherArchive {
        // The last of several issues is the one that has seen most of its day.
        if evidence.conflicts > 1 && context.options.duplicates.is_none() {
            return Err(ReadError::Malformed(SEVERAL_ISSUES.to_owned()));
        }
        batch.summary.notes.push(NO_ISSUE_TIMES.to_owned());
    }
    Ok(batch)
}

fn ask_interval() -> Question {
    let message = "the rows do not show how long an interval is; give --interval MINUTES";
    Question::new("interval", message).choices(["60", "30", "15", "5"])
}

/// Says why the times look like the ends of intervals, if they do.
fn looks_ending(evidence: &Evidence, conventions: &Conventions) -> Option<String> {
    let Edges { first, second, last } = evidence.edges.filter(|_| !conventions.plain)?;
    let step = second.checked_sub(first).filter(|&step| step <= HOUR)?;
    let whole_days = first.rem_euclid(DAY) == step && last.rem_euclid(DAY) == 0;
    let edges = || {
        let start = micros::civil(first).time();
        format!("the times run from {start} to midnight, as the ends of intervals do")
    };
    evidence.late_change.clone().or_else(|| whole_days.then(edges))
}

fn ask_zone(evidence: &Evidence) -> Option<Question> {
    let unresolved = evidence.unresolved.as_ref().filter(|_| !evidence.follows_clock);
    let cause = evidence.skipped.as_ref().or(unresolved)?;
    let message = format!(
        "{cause}. If the file keeps one offset all year, give it as in --file-timezone +10:00; if \
         the zone is right, give its name there, and only such rows are rejected"
    );
    Some(Question::new("file_timezone", message))
}

fn ask_temperature_unit(temperatures: &Temperatures, plain: bool) -> Option<Question> {
    let Temperatures { count, sum, too_high, too_high_range, span } = temperatures;
    let Thresholds { least_too_high, warmest_mean } =
        if plain { IN_PLAIN_FORM } else { IN_OTHER_FORMS };
    let mean = sum / *count as f64;
    // A broken sensor sticks at one value. That is for the guards, and must not cost the load.
    let varied = too_high_range.as_ref().is_some_and(|range| range.end() - range.start() > 1.0);
    let many_too_high = varied && too_high * 10 >= *count && *too_high >= least_too_high;
    let whole_day = span.as_ref().is_some_and(|span| span.end() - span.start() >= DAY - HOUR);
    let too_warm = whole_day && (varied || *too_high == 0) && mean > warmest_mean;
    (many_too_high || too_warm).then(|| {
        let like = if mean > 200.0 { "kelvins" } else { "Fahrenheit" };
        let message = format!(
            "the temperatures average {mean:.1}, which looks like {like} and not °C; give \
             --temperature-unit F, C or K"
        );
        Question::new("temperature_unit", message).choices(["F", "C", "K"])
    })
}

/// What was taken for granted.
fn notes(conventions: &Conventions, summary: &Summary) -> Vec<String> {
    let mut notes = Vec::new();
    if let Some(zone) = &conventions.zone {
        notes.push(format!("times with no offset are in {}", zone.name));
    }
    if conventions.is_ending() {
        notes.push("times end their intervals, and are moved to the start".to_owned());
    }
    if let Some(variable) = conventions.preceding_mean {
        notes.push(format!(
            "Open-Meteo's {} is the mean of the interval before its time, and is moved to the \
             start of that interval",
            variable.name()
        ));
    }
    if conventions.has_energy {
        notes.push("energy per interval is turned into mean power".to_owned());
    }
    for variable in
        Variable::all().filter(|&variable| conventions.units[variable] == StatedUnit::None)
    {
        let name = variable.name();
        let is_renamed =
            |column: &Column| column.role == name && !column.name.eq_ignore_ascii_case(name);
        let in_own_form = conventions.from_gateway
            || (conventions.plain
                && !(variable.is_supplementary() && summary.columns.iter().any(is_renamed)));
        if in_own_form || summary.sites.iter().all(|site| site.counts.0[variable] == 0) {
            continue;
        }
        let taken = match variable.spec().unit {
            None => "the site's; see --unit".to_owned(),
            Some(_) if unit_choices(variable).is_empty() => continue,
            Some(unit) => format!("{unit}; see --{}", OptionNames::of(variable).unit.long),
        };
        notes.push(format!("{name} has no unit, and is taken to be in {taken}"));
    }
    notes
}
