//! Resolves a site's day at once, and merges its rows into readings in the site's units.

use std::collections::BTreeSet;

use jiff::SignedDuration;

use super::batch::{Batch, ResolvedRow};
use super::clock::{TimedReading, resolve_times};
use super::evidence::Evidence;
use super::interval::{self, Steps};
use super::outside::{self, Issues};
use super::preceding;
use super::site_summary::SiteSummarizer;
use super::trend::Trend;
use crate::ingest::common::cell::LoadUnit;
use crate::ingest::common::micros::{self, HOUR, YEAR};
use crate::ingest::common::{
    Context, Duplicates, Outcome, ReadError, SiteDay, SpillSorter, check_forecast_time,
    check_forecast_value, check_since_1970,
};
use crate::ingest::parse::{Conventions, RawReading, RawReadings, RowValues};
use crate::series::{Metering, Values, Variable, Zone};

/// An input whose rows all have their instants. It is still to be checked.
pub struct Resolved {
    pub batch: Batch,
    pub conventions: Conventions,
    pub evidence: Evidence,
}

pub fn resolve(readings: RawReadings) -> Result<Resolved, ReadError> {
    let RawReadings {
        context,
        conventions,
        mut summary,
        sites,
        mut sorter,
        daily,
        lacks_issue_times,
        foreign_zone,
        ..
    } = readings;
    let usual_steps = interval::by_site(&mut sorter, &conventions, sites.len())?;
    let mut rows = SpillSorter::new();
    let mut evidence = Evidence { lacks_issue_times, foreign_zone, ..Evidence::default() };
    let mut days = sorter.days();
    let mut next = days.next().transpose()?;
    while let Some(&(SiteDay { site, .. }, _)) = next.as_ref() {
        let input_site = &sites[site as usize];
        let mut resolver = Resolver {
            has_registers: input_site.is_cumulative || conventions.states_metering,
            step: usual_steps[site as usize],
            zone: input_site.target.zone_or_utc(),
            last_end: i64::MIN,
            issues: Issues::default(),
            trend: Trend::new(input_site.is_cumulative),
            summarizer: SiteSummarizer::new(&input_site.id, &input_site.target, context.now),
            outcome: &mut summary.outcome,
            evidence: &mut evidence,
            conventions: &conventions,
            context,
        };
        while let Some((key, mut day)) = next.take_if(|(key, _)| key.site == site) {
            let Resolver { outcome, evidence, .. } = &mut resolver;
            if conventions.needs_interval() {
                interval::drop_asides(&mut day, outcome);
            }
            let timed =
                resolve_times(&mut day, key.day, input_site, &conventions, outcome, evidence);
            rows.extend(key, resolver.day(timed))?;
            next = days.next().transpose()?;
        }
        let Resolver { trend, summarizer, issues, .. } = resolver;
        let found = summarizer.finish();
        if let Some(found) = found.as_ref().filter(|_| conventions.is_outside) {
            issues.warn(found, &input_site.target, &mut summary.outcome);
        }
        evidence.trends.push(trend);
        summary.sites.extend(found);
    }
    let local = sites.iter().filter(|site| site.has_local_times && conventions.zone.is_none());
    let assumed: BTreeSet<_> =
        local.filter_map(|site| Some(site.clock.as_ref()?.name.as_str())).collect();
    summary.outcome.assumed_timezone =
        (!assumed.is_empty()).then(|| Vec::from_iter(assumed).join(", "));

    if let Some(variable) = conventions.preceding_mean {
        rows = preceding::move_back(variable, rows, &sites, &mut summary.sites, context.now)?;
    }
    let sites = sites.into_iter().map(|site| site.id).collect();
    let batch = Batch { summary, from_gateway: conventions.from_gateway, sites, rows, daily };
    Ok(Resolved { batch, conventions, evidence })
}

/// Resolves one site's days, in order.
struct Resolver<'a> {
    context: &'a Context<'a>,
    conventions: &'a Conventions,
    /// A register is read at an instant, so its times are never moved.
    has_registers: bool,
    zone: &'a Zone,
    /// The length of an interval. It may change from one day to the next.
    step: Option<i64>,
    /// The time of the last row, before it was moved to the start of its interval.
    last_end: i64,
    /// Only an outside forecast fills this.
    issues: Issues,
    trend: Trend,
    summarizer: SiteSummarizer<'a>,
    outcome: &'a mut Outcome,
    evidence: &'a mut Evidence,
}

impl Resolver<'_> {
    fn day(&mut self, mut timed: Vec<TimedReading>) -> Vec<ResolvedRow> {
        let order = |row: &TimedReading| (row.time, row.raw.issued.unwrap_or(i64::MAX));
        timed.sort_by_key(order);
        if self.conventions.needs_interval() && self.conventions.interval.is_none() {
            self.step = Steps::of(timed.iter().map(|row| row.time)).of_full_day().or(self.step);
        }
        if self.conventions.is_outside {
            self.start_by_issue(&mut timed);
            timed.sort_by_key(order);
        }
        let same =
            |a: &TimedReading, b: &TimedReading| (a.time, a.raw.issued) == (b.time, b.raw.issued);
        let loads = |rows: &[TimedReading]| {
            rows.iter().filter(|row| row.raw.values.measured.load().is_some()).count()
        };
        let summed = self.context.options.duplicates == Some(Duplicates::Sum);
        let addends = if summed { timed.chunk_by(same).map(loads).max() } else { None };
        let mut resolved = Vec::with_capacity(timed.len());
        for instant in timed.chunk_by(|a, b| a.time == b.time) {
            let time = self.start_of(instant);
            for rows in instant.chunk_by(same) {
                let short = addends.filter(|&all| (1..all).contains(&loads(rows)));
                let fault = short
                    .map(|all| format!("only {} of the {all} loads to add are there", loads(rows)));
                resolved.extend(self.one_row(time, rows, fault));
            }
        }
        if self.conventions.is_outside {
            self.issues.note_rows(&resolved, &mut self.summarizer);
            return outside::within_hours(resolved, self.zone);
        }
        resolved
    }

    /// Moves ending times back, each by the step of its own issue.
    fn start_by_issue(&mut self, timed: &mut [TimedReading]) {
        if self.conventions.interval.is_none() {
            self.issues.note_steps(timed);
        }
        if self.conventions.is_ending() {
            timed.iter_mut().for_each(|row| row.time -= self.needed_length(row.raw));
        }
    }

    /// The length of a row's interval, if the row or its neighbours show it.
    fn length(&self, raw: &RawReading) -> Option<i64> {
        if let Metering::Interval(length) = raw.values.metering {
            return Some(length.as_micros() as i64);
        }
        // Rows hours apart are more likely a few of many than the means of those hours.
        let step = self.issues.step_of(raw).or(self.step);
        step.filter(|&step| step <= HOUR || self.conventions.interval.is_some())
    }

    /// The same where the result depends on it, so that its lack is a question.
    fn needed_length(&mut self, raw: &RawReading) -> i64 {
        let length = self.length(raw);
        self.evidence.lacks_interval |= length.is_none();
        length.unwrap_or(HOUR)
    }

    fn start_of(&mut self, instant: &[TimedReading]) -> i64 {
        let TimedReading { time, raw } = instant[0];
        let last_end = std::mem::replace(&mut self.last_end, time);
        if self.conventions.is_ending() && !self.has_registers && !self.conventions.is_outside {
            return (time - self.needed_length(raw)).max(last_end);
        }
        time
    }

    /// A row's values, with energy per interval as mean power.
    fn metered(&mut self, raw: &RawReading) -> RowValues {
        let mut values = raw.values;
        let Some(load) = &mut values.measured[Variable::Load] else {
            return RowValues { metering: Metering::Sample, ..values };
        };
        let length = match values.metering {
            Metering::Register => None,
            _ if raw.unit.is_some_and(LoadUnit::is_energy) => {
                let length = self.needed_length(raw);
                *load *= HOUR as f64 / length as f64;
                Some(length)
            }
            _ => self.length(raw).filter(|_| self.conventions.has_intervals),
        };
        let interval = length.map(SignedDuration::from_micros).map(Metering::Interval);
        RowValues { metering: interval.unwrap_or(values.metering), ..values }
    }

    /// Makes one row of those at one time, or rejects them.
    fn one_row(
        &mut self,
        time: i64,
        rows: &[TimedReading],
        fault: Option<String>,
    ) -> Option<ResolvedRow> {
        let filled = || rows.iter().map(|row| row.raw).filter(|raw| !raw.values.is_empty());
        let issued = filled().next()?.issued;
        let values = self.merge(rows);
        if let Some(fault) = fault.or_else(|| self.check(time, &values).err()) {
            filled().for_each(|raw| raw.refuse(self.outcome, &fault));
            return None;
        }
        self.outcome.accepted += filled().count() as u64;
        if let Some(degrees) = values.measured[Variable::Temperature] {
            self.evidence.temperatures.note(time, degrees);
        }
        // Energy is judged as it was written, since a register's rows may come unevenly.
        let as_written = if let [only] = rows { &only.raw.values } else { &values };
        if let Some(load) = as_written.measured.load() {
            self.trend.note(time, load);
        }
        if !self.conventions.is_outside {
            self.summarizer.push(time, &values);
        }
        Some(ResolvedRow { time, issued: issued.or_else(|| self.assumed_issue(time)), values })
    }

    /// `None` for a reading.
    fn assumed_issue(&self, time: i64) -> Option<i64> {
        self.context.purpose.is_forecast().then(|| {
            let date = self.zone.date_of(micros::timestamp(time));
            self.context.assumed_issue(self.zone, date).as_microsecond()
        })
    }

    fn merge(&mut self, rows: &[TimedReading]) -> RowValues {
        if let [only] = rows {
            return self.metered(only.raw);
        }
        let rows: Vec<_> = rows.iter().map(|row| self.metered(row.raw)).collect();
        let last_load = rows.iter().rfind(|row| row.measured.load().is_some());
        let rule = self.context.options.duplicates.unwrap_or(Duplicates::Last);
        let mut repeats = 0;
        let mut conflicts = 0;
        let mut merge = |variable: Variable, value: &dyn Fn(&RowValues) -> Option<f64>| {
            let values = || rows.iter().filter_map(value);
            let last = values().next_back()?;
            let count = values().count();
            repeats = repeats.max(count - 1);
            if self.conventions.essential[variable] {
                conflicts = conflicts.max(values().filter(|&value| value != last).count());
            }
            Some(match rule {
                Duplicates::Last => last,
                Duplicates::Sum if variable == Variable::Load => values().sum(),
                Duplicates::Sum | Duplicates::Mean => values().sum::<f64>() / count as f64,
            })
        };
        let merged = RowValues {
            measured: Values::from_fn(|variable| merge(variable, &|row| row.measured[variable])),
            forecast: Values::from_fn(|variable| merge(variable, &|row| row.forecast[variable])),
            metering: last_load.map_or(Metering::Sample, |row| row.metering),
        };
        self.outcome.duplicates += repeats as u64;
        self.evidence.conflicts += conflicts as u64;
        merged
    }

    fn check(&self, time: i64, values: &RowValues) -> Result<(), String> {
        let now = self.context.now;
        let measured = &values.measured;
        if self.conventions.is_outside {
            outside::check_length(values.metering)?;
        }
        if self.context.purpose.is_forecast() {
            for variable in Variable::weather() {
                measured[variable].map_or(Ok(()), |value| check_forecast_value(variable, value))?;
            }
            return check_forecast_time(time, now);
        }
        check_since_1970(time)?;
        let only_forecast =
            values.has_temperature_forecast() && values.variables().all(Variable::is_supplementary);
        if time <= now.as_microsecond() + HOUR
            || (only_forecast && time < now.as_microsecond() + YEAR)
        {
            return Ok(());
        }
        let cure = match measured.load() {
            Some(_) => "check the clock, the time zone and the unit of the timestamp",
            None => "send weather forecasts to POST /weather",
        };
        let has_both = measured.load().and(measured[Variable::Temperature]).is_some();
        let also = if has_both { ", and send forecasts to POST /weather" } else { "" };
        Err(format!("{} is more than an hour in the future; {cure}{also}", micros::timestamp(time)))
    }
}
