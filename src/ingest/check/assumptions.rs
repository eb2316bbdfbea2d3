//! Asks where the rows belie what was taken for granted, and notes the rest in the summary.

use super::register::ask_cumulative;
use crate::ingest::common::micros::{self, DAY, HOUR};
use crate::ingest::common::{
    Column, Context, OptionNames, Purpose, Question, ReadError, Summary, refuse_if_any,
    unit_choices,
};
use crate::ingest::detect::{self, StatedUnit, ask_stamps};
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
    let register = ask_cumulative(&evidence.trends, &conventions, context);
    // A register is read at an instant, so it has no intervals.
    let is_register = evidence.trends.iter().any(|trend| trend.is_cumulative) != register.is_some();
    let stamps = looks_ending(&evidence, &conventions)
        .filter(|_| conventions.ending.is_none() && !is_register)
        .map(|cause| ask_stamps(&cause));
    // With the times an hour out, the rows could not fit the clock.
    let explained = stamps.is_some() && evidence.late_change.is_some();
    let zone_given = conventions.plain || context.options.file_timezone.is_some();
    let outcome = &batch.summary.outcome;
    let foreign = evidence
        .foreign_zone
        .as_deref()
        .filter(|_| !conventions.plain && outcome.rejected > outcome.accepted);
    let zone = foreign
        .map(|letters| {
            detect::ask_zone(
                &format!("the times are in {letters}, which is not their zone's"),
                Some(letters),
                None,
            )
        })
        .or_else(|| ask_zone(&evidence).filter(|_| !zone_given && !explained));
    let unit_given = conventions.units[Variable::Temperature] != StatedUnit::None
        || conventions.units_in_rows[Variable::Temperature]
        || conventions.from_gateway;
    let unit =
        ask_temperature_unit(&evidence.temperatures, conventions.plain).filter(|_| !unit_given);
    let interval = (evidence.lacks_interval && !is_register).then(ask_interval);
    refuse_if_any([register, interval, stamps, zone, unit].into_iter().flatten().collect())?;
    let notes = notes(&conventions, &batch.summary, is_register);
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
    let message = "the rows do not show how long an interval is; give --interval MINUTES, or for \
                   an energy register --cumulative=true";
    Question::new("interval", message).choices(["60", "30", "15", "5", "1440"])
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
    Some(Question::new("file_timezone", message).choices(&evidence.zone_choices))
}

fn ask_temperature_unit(temperatures: &Temperatures, plain: bool) -> Option<Question> {
    let Temperatures {
        count,
        sum,
        too_high,
        too_high_range,
        span,
        has_fractions,
        steps,
        jumps,
        ..
    } = temperatures;
    let Thresholds { least_too_high, warmest_mean } =
        if plain { IN_PLAIN_FORM } else { IN_OTHER_FORMS };
    let mean = sum / *count as f64;
    // A broken sensor sticks at one value. That is for the guards, and must not cost the load.
    let varied = too_high_range.as_ref().is_some_and(|range| range.end() - range.start() > 1.0);
    let many_too_high = varied && too_high * 10 >= *count && *too_high >= least_too_high;
    let whole_day = span.as_ref().is_some_and(|span| span.end() - span.start() >= DAY - HOUR);
    let too_warm = whole_day && (varied || *too_high == 0) && mean > warmest_mean;
    // Near freezing, tenths show only in how far they move.
    let jumpy = !has_fractions && *steps >= 12 && jumps * 3 > *steps;
    let is_kelvin = mean > 230.0 && (*has_fractions || !jumpy);
    let is_tenths = !has_fractions && (jumpy || !(0.0..=110.0).contains(&mean));
    (many_too_high || too_warm || (jumpy && !plain)).then(|| {
        let (like, choices) = match (is_kelvin, is_tenths) {
            (true, _) => ("kelvins", ["K", "tenths", "F", "C"]),
            (false, true) => ("tenths of a degree", ["tenths", "F", "C", "K"]),
            (false, false) => ("Fahrenheit", ["F", "C", "K", "tenths"]),
        };
        let message = format!(
            "the temperatures average {mean:.1}, and look like {like} and not °C; give \
             --temperature-unit F, C, K or tenths"
        );
        Question::new("temperature_unit", message).choices(choices)
    })
}

/// What was taken for granted.
fn notes(conventions: &Conventions, summary: &Summary, has_register: bool) -> Vec<String> {
    let mut notes = Vec::new();
    if let Some(zone) = &conventions.zone {
        notes.push(format!("times with no offset are in {}", zone.name));
    }
    if let Some(zone) = &summary.outcome.assumed_timezone {
        notes.push(format!(
            "times with no offset are taken to be in the site's zone, {zone}; see --file-timezone"
        ));
    }
    if has_register {
        notes.push(
            "load is an energy register, and the hours are made of its differences".to_owned(),
        );
    } else if conventions.is_ending() {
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
    for variable in Variable::all().filter(|&variable| {
        conventions.units[variable] == StatedUnit::None && !conventions.units_in_rows[variable]
    }) {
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
