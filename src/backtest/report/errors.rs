//! The statistics of one list of forecasts and outcomes.

use jiff::civil::Date;
use serde::Serialize;
use utoipa::ToSchema;

use crate::series::Band;

/// A forecast value beside what happened.
#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    pub date: Date,
    pub forecast: Band,
    pub actual: f64,
}

/// Mean errors. Load is in the site's unit; an error is the forecast less the actual load.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema)]
pub struct MeanErrors {
    /// How many values were scored.
    pub count: usize,
    /// The mean absolute percentage error, leaving out an actual load of zero. This and every other
    /// percentage is null where load comes near or below zero.
    pub mape: Option<f64>,
    /// The mean absolute error.
    pub mae: f64,
    /// The mean error.
    pub bias: f64,
    /// The share of outcomes inside their 90% band, from 0 to 1.
    pub coverage: f64,
}

/// The errors in one measure: the daily peak, the daily average or the single hours.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Errors {
    #[serde(flatten)]
    pub means: MeanErrors,
    /// The standard deviation of the absolute percentage errors.
    pub mape_sd: Option<f64>,
    /// The mean of the signed percentage errors.
    pub bias_percent: Option<f64>,
    /// The root mean square error.
    pub rmse: f64,
    /// The share of errors within 1% of the actual load, from 0 to 1.
    pub within_1: Option<f64>,
    /// The share within 1.5%.
    pub within_1_5: Option<f64>,
    /// The share within 2%.
    pub within_2: Option<f64>,
    /// The mean distance from the lower to the upper end of the band.
    pub band_width: f64,
    pub worst: WorstError,
    /// How many errors fell in each range of load, lowest first.
    pub distribution: Vec<ErrorRange>,
}

/// The largest error: by percentage where there are any, otherwise in load.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema)]
pub struct WorstError {
    #[schema(value_type = String, format = Date)]
    pub date: Date,
    pub actual: f64,
    pub forecast: f64,
    pub error: f64,
    pub percent: Option<f64>,
}

/// The errors from `from` up to but not including `to`. The outermost ranges are open.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema)]
pub struct ErrorRange {
    pub from: Option<f64>,
    pub to: Option<f64>,
    pub count: usize,
}

/// The mean errors of forecasts and their actual loads, or `None` if there are none.
pub fn mean_errors(
    pairs: impl Iterator<Item = (Band, f64)> + Clone,
    percentages: bool,
) -> Option<MeanErrors> {
    let errors = pairs.clone().map(|(forecast, actual)| forecast.value - actual);
    let percents = pairs.clone().filter_map(|(forecast, actual)| percent(forecast, actual));
    Some(MeanErrors {
        count: pairs.clone().count(),
        mape: mean(percents.map(f64::abs)).filter(|_| percentages),
        mae: mean(errors.clone().map(f64::abs))?,
        bias: mean(errors)?,
        coverage: share(pairs, |(band, actual)| (band.lower..=band.upper).contains(&actual))?,
    })
}

pub fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

/// The share of `items` that pass, or `None` if there are none.
pub fn share<T>(items: impl Iterator<Item = T>, passes: impl Fn(T) -> bool) -> Option<f64> {
    mean(items.map(|item| f64::from(passes(item))))
}

fn percent(forecast: Band, actual: f64) -> Option<f64> {
    (actual != 0.0).then(|| 100.0 * (forecast.value - actual) / actual.abs())
}

impl Outcome {
    pub fn pair(self) -> (Band, f64) {
        (self.forecast, self.actual)
    }

    fn error(&self) -> f64 {
        self.forecast.value - self.actual
    }
}

impl Errors {
    /// `None` if there are no outcomes.
    pub(super) fn of(outcomes: &[Outcome], percentages: bool) -> Option<Self> {
        let means = mean_errors(outcomes.iter().map(|outcome| outcome.pair()), percentages)?;
        let percent_of = |one: &Outcome| percent(one.forecast, one.actual).filter(|_| percentages);
        let percents = || outcomes.iter().filter_map(percent_of);
        let within = |limit: f64| share(percents(), |percent| percent.abs() <= limit);
        let variance = |mape: f64| mean(percents().map(|percent| (percent.abs() - mape).powi(2)));
        let size = |outcome: &&Outcome| match means.mape {
            Some(_) => percent_of(outcome).map_or(0.0, f64::abs),
            None => outcome.error().abs(),
        };
        let worst = outcomes.iter().max_by(|a, b| size(a).total_cmp(&size(b)))?;
        Some(Self {
            means,
            mape_sd: means.mape.and_then(variance).map(f64::sqrt),
            bias_percent: mean(percents()),
            rmse: mean(outcomes.iter().map(|outcome| outcome.error().powi(2)))?.sqrt(),
            within_1: within(1.0),
            within_1_5: within(1.5),
            within_2: within(2.0),
            band_width: mean(outcomes.iter().map(|one| one.forecast.upper - one.forecast.lower))?,
            worst: WorstError {
                date: worst.date,
                actual: worst.actual,
                forecast: worst.forecast.value,
                error: worst.error(),
                percent: percent_of(worst),
            },
            distribution: distribution(outcomes, means.mae),
        })
    }
}

/// Counts the errors in ranges of a round width that reach three times `mae` or more each way.
fn distribution(outcomes: &[Outcome], mae: f64) -> Vec<ErrorRange> {
    const EACH_WAY: i32 = 6;
    let (digit, exponent) = round_step(mae / 2.0);
    // Dividing by a power of ten gives 0.6 where multiplying gives 0.6000000000000001.
    let edge = |index: i32| match f64::from(index * digit) {
        steps if exponent < 0 => steps / 10_f64.powi(-exponent),
        steps => steps * 10_f64.powi(exponent),
    };
    let range = |index: i32| {
        let from = (index >= -EACH_WAY).then(|| edge(index));
        let to = (index < EACH_WAY).then(|| edge(index + 1));
        let holds =
            |error: &f64| from.is_none_or(|from| *error >= from) && to.is_none_or(|to| *error < to);
        ErrorRange { from, to, count: outcomes.iter().map(Outcome::error).filter(holds).count() }
    };
    (-EACH_WAY - 1..=EACH_WAY).map(range).collect()
}

/// The smallest of 1, 2, 5, 10 and so on that reaches `least`, as a digit and a power of ten.
fn round_step(least: f64) -> (i32, i32) {
    if !least.is_normal() {
        return (1, 0);
    }
    let exponent = least.log10().floor() as i32;
    let reaches = |digit: &i32| f64::from(*digit) * 10_f64.powi(exponent) >= least;
    ([1, 2, 5].into_iter().find(reaches).unwrap_or(10), exponent)
}
