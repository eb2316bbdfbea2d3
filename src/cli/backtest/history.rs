//! The file's readings as hours, and the days of it that are scored.

use anyhow::{Context, ensure};
use jiff::Timestamp;
use jiff::civil::Date;

use super::args::{Args, Weather};
use crate::ingest::{self, Summary};
use crate::quality::HourBuilder;
use crate::series::{Hour, Site, add_days, days_between};

pub struct History {
    pub hours: Vec<Hour>,
    /// Present when the backtest is to use them.
    pub forecast_temperatures: Option<Vec<(Timestamp, f64)>>,
    /// What the reader understood.
    pub summary: Summary,
    /// The first and the last local day with load.
    days: (Date, Date),
}

impl History {
    pub fn read(args: &Args, site: &Site) -> anyhow::Result<Self> {
        let file = ingest::read_history(
            &args.file,
            &args.reading,
            site.timezone.as_ref(),
            Timestamp::now(),
        )?;
        let mut builder = HourBuilder::new(site.zone().clone());
        let mut hours = Vec::new();
        let mut forecasts = Vec::new();
        let summary = file.summary.clone();
        file.for_each(|reading, forecast| {
            forecasts.extend(forecast.map(|temperature| (reading.time, temperature)));
            hours.extend(builder.push(reading));
        })?;
        hours.extend(builder.finish());

        let name = args.file.display();
        let loaded = hours.iter().filter(|hour| hour.values.load().is_some());
        let days = loaded.map(|hour| site.zone().date_of(hour.start));
        let days = days.clone().next().zip(days.clone().next_back()).with_context(|| {
            format!("{name} has no load; `loadcast import --dry-run` shows how it is read")
        })?;
        let wanted = args.weather == Weather::Forecast;
        ensure!(
            !wanted || !forecasts.is_empty(),
            "--weather forecast needs a temperature_forecast column, and {name} has no values in \
             one; use --weather observed"
        );
        Ok(Self { hours, forecast_temperatures: wanted.then_some(forecasts), summary, days })
    }

    /// The first and last day to score, within the days that have load.
    pub fn days_to_score(
        &self,
        from: Option<Date>,
        to: Option<Date>,
    ) -> anyhow::Result<(Date, Date)> {
        days_to_score(self.days, from, to)
    }
}

/// Unless told, scores the last year, but leaves at least half of the history to learn from.
fn days_to_score(
    (first, last): (Date, Date),
    from: Option<Date>,
    to: Option<Date>,
) -> anyhow::Result<(Date, Date)> {
    for (flag, day, overlaps) in
        [("--from", from, from <= Some(last)), ("--to", to, to.is_none_or(|to| to >= first))]
    {
        if let Some(day) = day {
            ensure!(overlaps, "{flag} is {day}, but the file has load from {first} to {last}");
        }
    }
    let to = to.unwrap_or(last).min(last);
    let usual = add_days(to, -(days_between(first, to) / 2).min(364));
    let from = from.unwrap_or(usual).max(first);
    ensure!(from <= to, "--from is {from}, which is after --to {to}; swap them");
    Ok((from, to))
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;

    use super::*;

    #[test]
    fn the_last_year_or_the_second_half_is_scored() {
        let last = date(2015, 10, 7);
        for (first, from) in
            [(date(2011, 1, 1), date(2014, 10, 8)), (date(2015, 9, 17), date(2015, 9, 27))]
        {
            assert_eq!(days_to_score((first, last), None, None).unwrap(), (from, last));
        }
    }

    #[test]
    fn days_outside_the_file_are_cut_off_or_refused() {
        let file = (date(2020, 1, 1), date(2020, 12, 31));
        let before = Some(date(2019, 1, 1));
        let after = Some(date(2021, 1, 1));
        assert_eq!(days_to_score(file, before, after).unwrap(), file);
        for (from, to, flag) in [(after, None, "--from is 2021"), (None, before, "--to is 2019")] {
            assert!(days_to_score(file, from, to).unwrap_err().to_string().starts_with(flag));
        }
    }
}
