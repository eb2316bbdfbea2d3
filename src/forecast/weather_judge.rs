//! Judges the choices in a site's weather by the error in load: how much each station counts, and
//! how much of the correction to a weather forecast is applied.
//!
//! Either choice moves the forecast of `nfn` by an amount that can be worked out. A regression of
//! the load's residual on those amounts says which way to go.

use std::sync::{Arc, LazyLock};

use serde::{Deserialize, Serialize};

use super::fitted::FittedEnsemble;
use super::history::History;
use crate::inputs::{PastIssue, WeatherState};
use crate::models::kalman::{Filter, Noise, Prior};
use crate::models::{Day, DayWeather};
use crate::series::{HOURS, Horizon, Hourly, ModelName, PerHorizon};

/// The least share of a correction. With none, its effect could not be seen.
const LEAST_SHARE: f64 = 0.05;
/// A station's anomaly is tried at this part of its size, so that the response stays linear.
const TRIAL_SIZE: f32 = 0.3;

/// A day's hours err together, so each is taken as several times as noisy as it is. These and the
/// priors were chosen on the years before the test years of `docs/accuracy.md`.
const SHARE_NOISE: Noise = Noise { std_dev: 0.08, huber_k: 1.0 };
const STATION_NOISE: Noise = Noise { std_dev: 0.04, huber_k: 1.0 };
static SHARE_PRIOR: LazyLock<Prior> = LazyLock::new(|| {
    const STD_DEV: f64 = 0.3;
    const STEP_SHARE: f64 = 0.03;
    let mut prior = Prior::default();
    prior.independent(1, STD_DEV, STEP_SHARE);
    prior
});
/// Of the stations' weights together, and the daily step of their random walk as a share of that.
const STATIONS_STD_DEV: f64 = 0.6;
const STATIONS_STEP_SHARE: f64 = 0.01;

/// Days that the models have just scored.
pub struct Judged<'a> {
    pub history: &'a History,
    /// The models at each midnight from which one of them was forecast.
    pub fits: &'a [Arc<FittedEnsemble>],
    /// Those that were in force. Empty if they were equal.
    pub station_weights: &'a [f32],
}

impl Judged<'_> {
    /// What `nfn` would have forecast for the day at `index`, given this weather.
    fn forecast(&self, index: usize, horizon: Horizon, weather: &DayWeather) -> Option<Hourly> {
        let mut ahead = self.history.hindcast_days(index, horizon)?.observed.to_vec();
        let fitted = self.fits.iter().find(|fitted| fitted.first_date() == Some(ahead[0].date))?;
        ahead.last_mut()?.weather.clone_from(weather);
        fitted.model(ModelName::Nfn)?.predict(&fitted.recent, &ahead)?.hours
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct WeatherJudge {
    /// How far the best share lies from the first.
    shares: PerHorizon<Filter>,
    /// How far each station's best weight lies from an equal one.
    stations: Filter,
    station_prior: Prior,
}

impl WeatherJudge {
    /// Learns from the day at `index` of the history, which had been forecast as in `issues`.
    pub fn learn(&mut self, judged: &Judged, index: usize, issues: &[PastIssue]) {
        for issue in issues {
            self.learn_share(judged, index, issue);
        }
        self.learn_stations(judged, index);
    }

    /// `None` where the day teaches nothing.
    fn learn_share(&mut self, judged: &Judged, index: usize, issue: &PastIssue) -> Option<()> {
        let corrected = judged
            .history
            .issued_day(index, issue.horizon)
            .filter(|day| day.weather != issue.posted)?;
        let corrected = judged.forecast(index, issue.horizon, &corrected.weather)?;
        let posted = judged.forecast(index, issue.horizon, &issue.posted)?;
        let filter = &mut self.shares[issue.horizon];
        filter.grow(&SHARE_PRIOR);
        filter.add_process_noise(&SHARE_PRIOR);
        for (hour, residual) in residuals(&judged.history.days[index], &posted) {
            let response = f64::from((corrected[hour] - posted[hour]) / issue.share);
            let share = f64::from(WeatherState::FIRST_SHARE) + filter.weights()[0];
            filter.update(&[response], residual - share * response, SHARE_NOISE);
        }
        Some(())
    }

    /// Likewise.
    fn learn_stations(&mut self, judged: &Judged, index: usize) -> Option<()> {
        let day = &judged.history.days[index];
        let count = Some(day.weather.station_anomalies.len()).filter(|&count| count > 0)?;
        let made = judged.forecast(index, Horizon::FIRST, &day.weather)?;
        let before = &judged.history.days[index - 1].weather;
        let response = |anomaly: &Hourly| -> Option<Hourly> {
            let temperature = std::array::from_fn(|hour| {
                day.weather.temperature[hour] + TRIAL_SIZE * anomaly[hour]
            });
            let tried = judged.forecast(
                index,
                Horizon::FIRST,
                &day.weather.with_temperature(temperature, Some(before)),
            )?;
            Some(std::array::from_fn(|hour| (tried[hour] - made[hour]) / TRIAL_SIZE))
        };
        let responses: Vec<_> =
            day.weather.station_anomalies.iter().map(response).collect::<Option<_>>()?;

        if self.station_prior.size() != count {
            self.station_prior = Prior::default();
            self.station_prior.independent(
                count,
                STATIONS_STD_DEV / (count as f64).sqrt(),
                STATIONS_STEP_SHARE,
            );
            self.stations = Filter::new(&self.station_prior);
        }
        self.stations.add_process_noise(&self.station_prior);
        let above_equal = |&weight: &f32| f64::from(weight) - 1.0 / count as f64;
        for (hour, residual) in residuals(day, &made) {
            let features: Vec<f64> =
                responses.iter().map(|response| response[hour].into()).collect();
            let in_force = judged.station_weights.iter().map(above_equal).zip(&features);
            let with_equal_weights =
                residual + in_force.map(|(weight, feature)| weight * feature).sum::<f64>();
            self.stations.update(
                &features,
                with_equal_weights - self.stations.predict(&features),
                STATION_NOISE,
            );
        }
        Some(())
    }

    /// Puts the best choices so far in force.
    pub fn decide(&self, weather: &mut WeatherState) {
        weather.correction_shares = PerHorizon::from_fn(|horizon| {
            let learned = self.shares[horizon].weights().first().copied().unwrap_or(0.0);
            (f64::from(WeatherState::FIRST_SHARE) + learned).clamp(LEAST_SHARE, 1.0) as f32
        });
        let learned = self.stations.weights();
        let count = learned.len() as f64;
        let equal = (1.0 - learned.iter().sum::<f64>()) / count;
        let weights = learned.iter().map(|weight| (equal + weight).max(0.0));
        let total: f64 = weights.clone().sum();
        weather.stations.weights = weights.map(|weight| (weight / total) as f32).collect();
    }
}

/// Each hour that has load, with its residual.
fn residuals<'a>(day: &'a Day, forecast: &'a Hourly) -> impl Iterator<Item = (usize, f64)> + 'a {
    let all = (0..HOURS).map(|hour| (hour, f64::from(day.load[hour] - forecast[hour])));
    all.filter(|(_, residual)| residual.is_finite())
}
