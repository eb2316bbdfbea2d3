//! The chance that some hour of a day passes one of the site's limits.

use super::spread::{DayPeak, Spread};
use crate::forecast::answer::DayForecast;
use crate::series::Site;

/// A day's hours err much alike, so the others count for only this share of separate chances.
const OTHER_HOURS_SHARE: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LimitRisk {
    /// The limit, in the site's unit.
    pub value: f64,
    pub chance: f64,
}

/// Each is `None` unless the site has that limit.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LimitRisks {
    pub upper: Option<LimitRisk>,
    /// Also `None` for a forecast without hours, which says nothing of the lowest.
    pub lower: Option<LimitRisk>,
}

/// `coverage` is that of the forecast's bands. Load that only reaches a limit has not passed it.
pub fn limit_risks(day: &DayForecast, coverage: f64, site: &Site) -> LimitRisks {
    let upper = |value| LimitRisk { value, chance: DayPeak::of(day, coverage).chance_above(value) };
    let lower = |value| Some(LimitRisk { value, chance: chance_below(day, coverage, value)? });
    LimitRisks { upper: site.upper_limit.map(upper), lower: site.lower_limit.and_then(lower) }
}

/// The lowest hour has no band of its own, so this goes by those of all the hours.
fn chance_below(day: &DayForecast, coverage: f64, limit: f64) -> Option<f64> {
    let stays_above =
        day.hours.iter().map(|hour| 1.0 - Spread::of(hour.load, coverage).chance_below(limit));
    let riskiest = stays_above.clone().reduce(f64::min)?;
    let if_separate: f64 = stays_above.product();
    Some(1.0 - riskiest.powf(1.0 - OTHER_HOURS_SHARE) * if_separate.powf(OTHER_HOURS_SHARE))
}
