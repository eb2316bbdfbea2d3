//! Which days will hold a period's peaks, from what has been read and what is forecast.

use std::collections::BTreeMap;
use std::ops::Range;

use jiff::Timestamp;
use jiff::civil::Date;

use super::error::{EngineError, Result};
use super::peak_answer::{DailyPeak, PeakDay, PeakDays, PeakQuery};
use super::read_days::{ReadDay, dates};
use super::shared::Engine;
use super::view::View;
use crate::forecast::{
    Contest, DayForecast, ForecastRequest, HourForecast, Warning, WarningCode, peak_window,
};
use crate::series::{Band, ModelName, Zone, add_days, lead_days, leads};

type ReadDays = BTreeMap<Date, ReadDay>;

impl Engine {
    /// It forecasts every day to the period's end, so the caller bounds how far off that is.
    pub async fn peak_days(&self, view: &View, query: PeakQuery) -> Result<PeakDays> {
        let read = self.read_days(view, &query.days).await?;
        let status = self.status_since(view.head()).await;
        let view = view.clone().lagging(status.ok().and_then(|status| status.lag));
        let answer = tokio::task::spawn_blocking(move || peak_days_of(&view, &query, &read));
        answer.await.map_err(|error| EngineError::Failed(error.to_string()))?
    }
}

pub(super) fn peak_days_of(view: &View, query: &PeakQuery, read: &ReadDays) -> Result<PeakDays> {
    let zone = view.head().site.zone();
    let mut so_far: Vec<_> = read.values().filter_map(|day| day.peak).collect();
    so_far.sort_by(|a, b| b.load.total_cmp(&a.load));
    so_far.truncate(query.count);

    let week_end = add_days(view.today(), leads().last().map_or(0, lead_days));
    let listed = view.today().max(*query.days.start())..=week_end.min(*query.days.end());
    let forecasts = if listed.is_empty() { Vec::new() } else { forecasts(view, query)? };
    let is_over = |date: &Date| forecasts.first().is_none_or(|first| *date < first.date);
    let settled = read.iter().filter(|(date, _)| is_over(date));
    let settled: Vec<_> = settled.filter_map(|(&date, day)| Some((date, day.peak?.load))).collect();
    let from = *query.days.start();
    let contest = Contest { count: query.count, settled: &settled, forecasts: &forecasts, from };
    let chances = view.serving_state().peak_chances(&contest);

    let mut warnings = view.warnings();
    let mut days = Vec::new();
    for date in dates(listed) {
        let forecast = forecasts.iter().find(|day| day.date == date);
        let window = match forecast {
            Some(day) => window(zone, date, &day.hours, query.window_hours),
            None => {
                let peak = read.get(&date).and_then(|day| day.peak);
                window(zone, date, &hours_around(zone, date, peak), query.window_hours)
            }
        };
        days.push(PeakDay { date, chance: chances.get(&date).copied().unwrap_or(0.0), window });
        for warning in forecast.iter().flat_map(|day| &day.warnings) {
            if warnings.iter().all(|known| known.code != warning.code) {
                warnings.push(warning.clone());
            }
        }
    }
    let to_beat = so_far.get(query.count.saturating_sub(1)).map(|peak| peak.load);
    warnings.extend(gap_warning(zone, read, to_beat));
    Ok(PeakDays { so_far, days, warnings })
}

/// From the first day that has not been read whole to the period's end. Where a feed is late, that
/// includes days before today.
fn forecasts(view: &View, query: &PeakQuery) -> Result<Vec<DayForecast>> {
    let zone = view.head().site.zone();
    let unread =
        view.learned_through().map_or(view.today(), |last| zone.date_of(zone.hour_end(last)));
    let first = unread.max(view.today().min(*query.days.start()));
    let forecast = |date| Ok(view.forecast(&ForecastRequest::new(date, ModelName::Blend))?);
    dates(first..=*query.days.end()).map(forecast).collect()
}

/// An archive's today may be over, and has no forecast then. Its hours rank by nearness to its peak.
fn hours_around(zone: &Zone, date: Date, peak: Option<DailyPeak>) -> Vec<HourForecast> {
    let peak_time = peak.map_or_else(|| zone.day_start(date), |peak| peak.time);
    let hour = |start: Timestamp| {
        let load = Band::exactly(-start.duration_since(peak_time).as_secs_f64().abs());
        HourForecast { start, load, temperature: None }
    };
    zone.hours_of(date).map(hour).collect()
}

fn window(zone: &Zone, date: Date, hours: &[HourForecast], length: usize) -> Range<Timestamp> {
    match &hours[peak_window(hours, length)] {
        [] => zone.day_start(date)..zone.day_start(add_days(date, 1)),
        within => within[0].start..zone.hour_end(within[within.len() - 1].start),
    }
}

/// The load that a day must pass is `to_beat`, once the period has enough days.
fn gap_warning(zone: &Zone, read: &ReadDays, to_beat: Option<f64>) -> Option<Warning> {
    let first = read.iter().find(|(_, day)| day.gaps > 0)?.0;
    let gaps: usize = read.values().map(|day| day.gaps).sum();
    let mut message = format!(
        "The period has no usable load in {gaps} of its hours so far, the first on {first}. They \
         are taken to hold no peak. /readings shows which are missing, flagged or excluded."
    );
    let left_out = read.values().filter_map(|day| day.left_out);
    if let Some((DailyPeak { time, load }, flag)) =
        left_out.max_by(|a, b| a.0.load.total_cmp(&b.0.load))
        && to_beat.is_none_or(|to_beat| load > to_beat)
    {
        message += &format!(
            " The hour at {} read {load} ({}). If that load was real, it is a peak of the period \
             and the chances are too high.",
            zone.format(time),
            flag.as_str()
        );
    }
    Some(Warning { code: WarningCode::SuspectReadings, message })
}
