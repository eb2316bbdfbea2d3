//! Outside forecasts in the blend, each with a learned bias and weight.
//!
//! A source's *gap* is its forecast, less its recent bias at that hour of the day, less ours. Our
//! forecast moves by a share of the gap: the slope of our residuals on it. The share starts at
//! zero, so a source counts only once it has proved itself. Several sources join one after another.
//! The memories were chosen on the years before the test years of the two data sets that have an
//! operator's forecast.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::draft::{Draft, DraftHour};
use crate::forecast::answer::{OutsidePart, SourceUse};
use crate::inputs::OutsideIssues;
use crate::series::{HOURS, Horizon, HourMap, Hourly, PerHorizon};

/// The bias, the usual gap and the slope are averages over about this many days.
const BIAS_DAYS: f64 = 14.0;
const USUAL_GAP_DAYS: f64 = 30.0;
const SLOPE_DAYS: f64 = 120.0;
/// How many days' worth of trust goes to a weight of zero.
const PRIOR_DAYS: f64 = 10.0;
/// A day's gap is unusual beyond this many times the usual one, and teaches no more than that.
const UNUSUAL_GAPS: f64 = 5.0;
/// A gap under this share of the load is never unusual.
const SMALL_GAP_SHARE: f64 = 0.02;
/// An unusual gap that is also over this share of the load is taken for a fault, such as a wrong unit.
const FAULTY_GAP_SHARE: f64 = 0.2;
/// A single hour may go this many times as far as a day's mean.
const WORST_HOUR_PER_DAY: f64 = 2.0;
/// However good a source has been, bands keep this share of their width.
const LEAST_BAND_FACTOR: f64 = 0.5;

/// What is known of one source at one horizon.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct SourceFit {
    days: f64,
    /// Its forecast less the load, by clock hour.
    bias: [f64; HOURS],
    /// The mean absolute gap.
    usual_gap: f64,
    // Running means of products. Each day's are divided by its size, so that no day rules them.
    gap_squared: f64,
    gap_by_residual: f64,
    residual_squared: f64,
}

/// An hour that both a source and we have forecast.
#[derive(Clone, Copy)]
struct Pair {
    start: Timestamp,
    clock: usize,
    own: f64,
    gap: f64,
}

/// For each source in the site's `blend_with`, as of one midnight.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct OutsideFits(Vec<PerHorizon<SourceFit>>);

impl OutsideFits {
    /// Moves a draft towards the forecasts that had been issued by `origin`. `remaining_variance`
    /// is what today's readings have left of our own error, and the sources count for that much.
    pub fn join(
        &self,
        draft: &mut Draft,
        sources: &[OutsideIssues],
        origin: Timestamp,
        horizon: Horizon,
        remaining_variance: &Hourly,
    ) -> Vec<OutsidePart> {
        // Today is not replayed, so it goes by what tomorrow has taught.
        let horizon = horizon.max(Horizon::TOMORROW);
        let join = |(place, issues): (usize, &OutsideIssues)| {
            let fit = self.0.get(place).map(|fits| fits[horizon]).unwrap_or_default();
            let pairs = fit.pairs(draft, |hour| Some(issues.as_of(origin, hour)?.load));
            let usage = fit.join(draft, &pairs, remaining_variance);
            OutsidePart { source: issues.source.clone(), usage }
        };
        sources.iter().enumerate().map(join).collect()
    }

    /// Learns from a day that has ended. `draft` is our own forecast of it, `forecasts` has each
    /// source's load in an hour, and `actual` is the load that came.
    pub fn learn(
        &mut self,
        horizon: Horizon,
        mut draft: Draft,
        forecasts: &[impl Fn(Timestamp) -> Option<f64>],
        actual: impl Fn(Timestamp) -> Option<f64>,
    ) {
        self.0.resize(forecasts.len(), PerHorizon::default());
        for (fits, forecast) in self.0.iter_mut().zip(forecasts) {
            let fit = &mut fits[horizon];
            let pairs = fit.pairs(&draft, forecast);
            fit.join(&mut draft, &pairs, &[1.0; HOURS]);
            let with_residual = |pair: &Pair| Some((*pair, actual(pair.start)? - pair.own));
            fit.learn(&pairs.iter().filter_map(with_residual).collect::<Vec<_>>());
        }
    }
}

impl SourceFit {
    fn pairs(&self, draft: &Draft, forecast: impl Fn(Timestamp) -> Option<f64>) -> Vec<Pair> {
        let pair = |&DraftHour { ref period, clock, load, .. }: &DraftHour| {
            let gap = forecast(period.start)? - self.bias[clock] - load.value;
            Some(Pair { start: period.start, clock, own: load.value, gap })
        };
        draft.hours_to_come().filter_map(pair).collect()
    }

    fn weight(&self) -> f64 {
        let slope = self.gap_by_residual / self.gap_squared.max(f64::MIN_POSITIVE);
        slope.clamp(0.0, 1.0) * self.days / (self.days + PRIOR_DAYS)
    }

    /// Our error's size with the gap at this weight, over its size without.
    fn band_factor(&self, weight: f64) -> f64 {
        let explained = weight * (2.0 * self.gap_by_residual - weight * self.gap_squared);
        let remaining = 1.0 - explained / self.residual_squared.max(f64::MIN_POSITIVE);
        remaining.clamp(LEAST_BAND_FACTOR.powi(2), 1.0).sqrt()
    }

    /// The largest gap that is not unusual, on a day with this much load.
    fn usual_limit(&self, load: f64) -> f64 {
        let limit = (UNUSUAL_GAPS * self.usual_gap).max(SMALL_GAP_SHARE * load);
        if self.days == 0.0 { f64::INFINITY } else { limit }
    }

    fn join(&self, draft: &mut Draft, pairs: &[Pair], remaining_variance: &Hourly) -> SourceUse {
        if pairs.is_empty() {
            return SourceUse::Missing;
        }
        let load = mean(pairs, |pair| pair.own.abs());
        let limit = self.usual_limit(load).max(FAULTY_GAP_SHARE * load);
        if pairs.iter().any(|pair| pair.gap.abs() > WORST_HOUR_PER_DAY * limit)
            || mean(pairs, |pair| pair.gap.abs()) > limit
        {
            return SourceUse::Faulty;
        }
        let weight = self.weight();
        if weight > 0.0 {
            draft.change(|hour| {
                let pair = pairs.iter().find(|pair| pair.start == hour.period.start);
                pair.map_or(HourMap::SAME, |pair| {
                    let weight = weight * f64::from(remaining_variance[pair.clock]);
                    HourMap {
                        factor: 1.0,
                        add: weight * pair.gap,
                        band_factor: self.band_factor(weight),
                    }
                })
            });
        }
        SourceUse::Weight(weight)
    }

    /// Takes each hour with our residual in it.
    fn learn(&mut self, hours: &[(Pair, f64)]) {
        let gap = mean(hours, |(pair, _)| pair.gap.abs());
        let size = gap + mean(hours, |(_, residual)| residual.abs());
        if !size.is_normal() {
            return;
        }
        let limit = self.usual_limit(mean(hours, |(pair, _)| pair.own.abs()));
        self.days += 1.0;
        let days = self.days;
        let follow = |average: &mut f64, value: f64, memory: f64| {
            *average += (value - *average) / days.min(memory);
        };
        let worst_hour = WORST_HOUR_PER_DAY * limit;
        for (pair, residual) in hours {
            let bias = &mut self.bias[pair.clock];
            let error = (pair.gap - residual).clamp(-worst_hour, worst_hour);
            follow(bias, *bias + error, BIAS_DAYS);
        }
        follow(&mut self.usual_gap, gap.min(limit), USUAL_GAP_DAYS);
        // The first day's gap is mostly the bias, which was not known yet.
        if gap <= limit && days > 1.0 {
            let product = |of: fn(f64, f64) -> f64| mean(hours, |(p, r)| of(p.gap, *r)) / size;
            follow(&mut self.gap_squared, product(|gap, _| gap * gap), SLOPE_DAYS);
            follow(&mut self.gap_by_residual, product(|gap, residual| gap * residual), SLOPE_DAYS);
            follow(
                &mut self.residual_squared,
                product(|_, residual| residual * residual),
                SLOPE_DAYS,
            );
        }
    }
}

fn mean<T>(items: &[T], value: impl Fn(&T) -> f64) -> f64 {
    items.iter().map(value).sum::<f64>() / items.len() as f64
}
