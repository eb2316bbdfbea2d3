//! A site's hours and weather issues, with those of the stations that it uses.

use std::ops::{Range, RangeInclusive};

use jiff::Timestamp;
use jiff::civil::Date;

use super::hours::{Exclusions, Hours};
use crate::inputs::WeatherIssues;
use crate::series::{Flag, Hour, Values, Variable};
use crate::store::{SiteHead, Store, StoreError};

/// The hours in which a site or any of its stations has something, all cut by the site's clock.
pub struct JoinedHours {
    own: Hours,
    /// The site's own, which also hold in the hours that only its stations have.
    exclusions: Exclusions,
    uses_own_weather: bool,
    /// `None` for a station that has not been created.
    stations: Vec<Option<Hours>>,
}

impl JoinedHours {
    /// `range` starts and ends on the hour.
    pub async fn open(
        store: &Store,
        head: &SiteHead,
        range: Range<Timestamp>,
        now: Timestamp,
    ) -> Result<Self, StoreError> {
        let mut stations = Vec::new();
        for station in &head.stations {
            let zone = head.site.zone().clone();
            stations.push(match station {
                Some(station) => Some(Hours::on_clock(zone, store, station, range.clone()).await?),
                None => None,
            });
        }
        let own = Hours::open(store, head, range, now).await?;
        let uses_own_weather = head.site.uses_own_weather(&head.id);
        Ok(Self { exclusions: own.exclusions.clone(), own, uses_own_weather, stations })
    }

    /// The next hours that start before `end`, as many as `most`. Empty when there are no more.
    pub async fn take(&mut self, end: Timestamp, most: usize) -> Result<Vec<Hour>, StoreError> {
        let mut hours = Vec::new();
        while hours.len() < most
            && let Some(start) = self.next_start().await?.filter(|&start| start < end)
        {
            hours.extend(self.take_at(start));
        }
        Ok(hours)
    }

    /// All the hours that are left.
    pub async fn rest(mut self) -> Result<Vec<Hour>, StoreError> {
        self.take(Timestamp::MAX, usize::MAX).await
    }

    async fn next_start(&mut self) -> Result<Option<Timestamp>, StoreError> {
        let mut earliest = self.own.next_start().await?;
        for station in self.stations.iter_mut().flatten() {
            earliest = station.next_start().await?.into_iter().chain(earliest).min();
        }
        Ok(earliest)
    }

    fn take_at(&mut self, start: Timestamp) -> Option<Hour> {
        let weather = |hours: &mut Option<Hours>| usable_weather(&hours.as_mut()?.take_at(start)?);
        let stations: Vec<_> = self.stations.iter_mut().map(weather).collect();
        let empty = Hour::new(start, Values::default());
        let any_weather = stations.iter().any(Option::is_some);
        let mut hour = self.own.take_at(start).or(any_weather.then_some(empty))?;
        hour.stations = stations.into_iter().map(Option::unwrap_or_default).collect();
        // A thermometer that is not used is no fault of the hour's.
        hour.flag = hour.flag.filter(|&flag| self.uses_own_weather || flag != Flag::BadTemperature);
        self.exclusions.mark(&mut hour);
        Some(hour)
    }
}

/// What a station's hour gives to the sites that use it, if anything. Impossible values go on to
/// each user's guards, which leave them out and warn of them.
fn usable_weather(hour: &Hour) -> Option<Values> {
    let values = hour.values.with(Variable::Load, None);
    (hour.flag != Some(Flag::Excluded) && values != Values::default()).then_some(values)
}

/// The issues that a site uses for some of its days: its stations', or else its own.
pub async fn issues(
    store: &Store,
    head: &SiteHead,
    days: RangeInclusive<Date>,
) -> Result<WeatherIssues, StoreError> {
    let zone = head.site.zone();
    if head.stations.is_empty() {
        return Ok(WeatherIssues::new(zone, store.weather_of(head, zone, days).await?));
    }
    let mut rows = Vec::new();
    for station in &head.stations {
        rows.push(match station {
            Some(station) => store.weather_of(station, zone, days.clone()).await?,
            None => Vec::new(),
        });
    }
    Ok(WeatherIssues::of_stations(zone, rows))
}
