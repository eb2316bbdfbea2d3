//! The files' readings as one site's hours, and the days of them that are scored.

use std::collections::BTreeMap;

use anyhow::{Context as _, anyhow, ensure};
use jiff::Timestamp;
use jiff::civil::Date;

use super::args::{Args, Weather};
use super::sites::{Sites, names};
use crate::backtest::WeatherForecasts;
use crate::ingest::{
    self, Context, File, Files, GatewaySettings, Limits, Purpose, Summary, Target, day_ahead_issue,
};
use crate::quality::HourBuilder;
use crate::series::{
    Hour, Site, SiteId, Values, Variable, WeatherRow, WeatherValue, add_days, days_between,
};

pub struct History {
    pub sites: Sites,
    pub hours: Vec<Hour>,
    /// Present when the backtest is to use them.
    pub forecasts: Option<WeatherForecasts>,
    /// Each file's name, and what the reader understood of it.
    pub summaries: Vec<(String, Summary)>,
    /// The first and the last local day with load.
    days: (Date, Date),
}

/// One site's rows in the files of readings.
#[derive(Default)]
struct SiteRows {
    hours: Vec<Hour>,
    forecast_columns: Vec<WeatherRow>,
}

impl History {
    pub fn read(args: &Args, site: &Site) -> anyhow::Result<Self> {
        let weather = args.weather()?;
        let mut files = read_files(args, site)?;
        let sites = Sites::choose(&files, args)?;
        let zone = site.zone();
        let mut rows_of = |id| SiteRows::read(&mut files.readings, &sites.ids_of(id), site);
        let SiteRows { mut hours, forecast_columns } = rows_of(&sites.forecast)?;
        let mut columns = vec![forecast_columns];
        if !sites.stations.is_empty() {
            let stations: Vec<_> = sites.stations.iter().map(rows_of).collect::<Result<_, _>>()?;
            hours = with_stations(hours, &stations);
            columns = stations.into_iter().map(|station| station.forecast_columns).collect();
        }
        let forecasts = match (weather, &mut files.forecasts) {
            (Weather::Observed, _) => None,
            (Weather::Forecast, Some(file)) => Some(forecasts_in_file(file, &sites)?),
            (Weather::Forecast, None) => Some(forecasts_in_columns(columns, &sites)?),
        };

        let loaded = hours.iter().filter(|hour| hour.values.load().is_some());
        let days = loaded.map(|hour| zone.date_of(hour.start));
        let days = days.clone().next().zip(days.clone().next_back()).context("there is no load")?;
        let summaries = files.all().map(|file| (file.name.clone(), file.batch.summary.clone()));
        Ok(Self { sites, hours, forecasts, summaries: summaries.collect(), days })
    }

    /// The variables that the models use, of those measured where the site gets its weather.
    pub fn measured_variables(&self) -> Vec<Variable> {
        variables_in(
            self.hours
                .iter()
                .flat_map(|hour| match &hour.stations[..] {
                    [] => std::slice::from_ref(&hour.values),
                    stations => stations,
                })
                .copied(),
        )
    }

    /// The same, of those in the weather forecasts.
    pub fn forecast_variables(&self) -> Vec<Variable> {
        let rows = self.forecasts.iter().flat_map(|forecasts| forecasts.stations.iter().flatten());
        variables_in(rows.map(|row| match row.value {
            WeatherValue::Hourly { values, .. } => values,
            WeatherValue::Daily { temperature_max, .. } => {
                Values::of([(Variable::Temperature, temperature_max)])
            }
        }))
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

fn variables_in(rows: impl Iterator<Item = Values> + Clone) -> Vec<Variable> {
    let is_there = |variable| rows.clone().any(|values| values[variable].is_some());
    Variable::weather().filter(|&variable| is_there(variable)).collect()
}

fn read_files(args: &Args, site: &Site) -> anyhow::Result<Files> {
    let context = Context {
        purpose: Purpose::History,
        options: &args.reading,
        gateway: &GatewaySettings::default(),
        limits: Limits::default(),
        now: Timestamp::now(),
        site: args.site.clone().unwrap_or_default(),
        look_up: &|_| Ok(Target::from(site)),
    };
    let forecasts = args.weather_forecasts.as_deref();
    Files::read(&args.files, forecasts, &args.own, &context, &|input, _| input)
        .map_err(|error| anyhow!(error.text("could not be read")))
}

impl SiteRows {
    fn read(files: &mut [File], ids: &[SiteId], site: &Site) -> std::io::Result<Self> {
        let zone = site.zone();
        let mut builder = HourBuilder::new(zone.clone(), site.hold());
        let mut rows = Self::default();
        let mut newest = Timestamp::UNIX_EPOCH;
        ingest::merge_readings(files, ids, |reading, values| {
            let time = reading.time;
            if values != Values::default() {
                let issued = day_ahead_issue(zone, zone.date_of(time));
                let value = WeatherValue::Hourly { time, values };
                rows.forecast_columns.push(WeatherRow { issued, value });
            }
            newest = time;
            builder.push(reading, &mut rows.hours);
        })?;
        // The history has only been cut here, so no load is held into another day.
        let end = zone.day_start(add_days(zone.date_of(newest), 1));
        builder.finish(end.min(Timestamp::now()), &mut rows.hours);
        Ok(rows)
    }
}

/// Every hour that the site or a station has, with each station's weather in it.
fn with_stations(own: Vec<Hour>, stations: &[SiteRows]) -> Vec<Hour> {
    let none = || vec![Values::default(); stations.len()];
    let own = own.into_iter().map(|hour| (hour.start, Hour { stations: none(), ..hour }));
    let mut hours: BTreeMap<_, _> = own.collect();
    for (place, station) in stations.iter().enumerate() {
        for &Hour { start, values, .. } in &station.hours {
            let blank = || Hour { stations: none(), ..Hour::new(start, Values::default()) };
            hours.entry(start).or_insert_with(blank).stations[place] =
                values.with(Variable::Load, None);
        }
    }
    hours.into_values().collect()
}

fn forecasts_in_file(file: &mut File, sites: &Sites) -> anyhow::Result<WeatherForecasts> {
    let ids: Vec<_> = sites.of_weather().iter().map(|site| sites.ids_of(site)).collect();
    let mut stations = vec![Vec::new(); ids.len()];
    for part in file.batch.parts() {
        let part = part?;
        if let Some(place) = ids.iter().position(|ids| ids.contains(&part.site)) {
            stations[place].extend(part.weather);
        }
    }
    ensure!(
        stations.iter().any(|rows| !rows.is_empty()),
        "{} has forecasts for {}, but the weather in use is that of {}; name the file's sites with \
         --site-column, or choose the sites with --weather-from",
        file.name,
        names(file.batch.sites()),
        names(sites.of_weather())
    );
    Ok(WeatherForecasts { stations, serve_every_lead: false })
}

fn forecasts_in_columns(
    stations: Vec<Vec<WeatherRow>>,
    sites: &Sites,
) -> anyhow::Result<WeatherForecasts> {
    let whose = match &sites.stations[..] {
        [] => "the files have".to_owned(),
        stations => format!("the stations {} have", names(stations)),
    };
    ensure!(
        stations.iter().any(|rows| !rows.is_empty()),
        "--weather forecast needs a temperature_forecast column, and {whose} no values in one; \
         give --weather-forecasts FILE, or use --weather observed"
    );
    Ok(WeatherForecasts { stations, serve_every_lead: true })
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
            ensure!(overlaps, "{flag} is {day}, but there is load from {first} to {last}");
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
