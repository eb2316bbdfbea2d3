//! Moves the forecasts of a total's parts so that they add up to the total's.
//!
//! Each part takes a share of the difference in proportion to the width of its band. So the least
//! certain part moves most, and an hour that has been read stays as it is.

use jiff::Timestamp;

use crate::forecast::answer::{DayForecast, HourForecast};
use crate::series::Band;

/// One part's share of a total's day.
#[derive(Clone, Debug, PartialEq)]
pub struct PartLoad {
    pub average: f64,
    /// For each of the total's hours.
    pub hours: Vec<f64>,
}

/// `starts` are those of the day's hours. Each of `parts` has a part's own hours around that day,
/// in order, and at least one.
pub fn reconcile(
    total: &DayForecast,
    starts: &[Timestamp],
    parts: &[Vec<HourForecast>],
) -> Vec<PartLoad> {
    // A part on another clock has the hour that holds the time.
    let at = |hours: &[HourForecast], time: Timestamp| {
        hours[hours.partition_point(|hour| hour.start <= time).saturating_sub(1)].load
    };
    let count = starts.len() as f64;
    if total.hours.is_empty() {
        let average = |hours: &Vec<HourForecast>| {
            let mean = |of: fn(Band) -> f64| {
                starts.iter().map(|&time| of(at(hours, time))).sum::<f64>() / count
            };
            Band { value: mean(|b| b.value), lower: mean(|b| b.lower), upper: mean(|b| b.upper) }
        };
        let averages =
            share_out(total.average.value, &parts.iter().map(average).collect::<Vec<_>>());
        return averages
            .into_iter()
            .map(|average| PartLoad { average, hours: Vec::new() })
            .collect();
    }
    let mut loads = vec![PartLoad { average: 0.0, hours: Vec::new() }; parts.len()];
    for hour in &total.hours {
        let own: Vec<_> = parts.iter().map(|hours| at(hours, hour.start)).collect();
        for (part, load) in loads.iter_mut().zip(share_out(hour.load.value, &own)) {
            part.hours.push(load);
            part.average += load / count;
        }
    }
    loads
}

/// The parts' values, moved so that they add up to `total`. Where all of them are certain, the
/// difference goes by their size.
fn share_out(total: f64, parts: &[Band]) -> Vec<f64> {
    let rules: [fn(&Band) -> f64; 3] =
        [|part| part.upper - part.lower, |part| part.value.abs(), |_| 1.0];
    let sum_of = |of: fn(&Band) -> f64| parts.iter().map(of).sum::<f64>();
    let weight = rules.into_iter().find(|&rule| sum_of(rule) > 0.0).unwrap_or(|_| 1.0);
    let per_weight = (total - sum_of(|part| part.value)) / sum_of(weight);
    parts.iter().map(|part| part.value + per_weight * weight(part)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_certain_part_moves_most_and_a_fact_not_at_all() {
        let part = |value: f64, half: f64| Band { value, lower: value - half, upper: value + half };
        let parts = [part(10.0, 1.0), part(-5.0, 3.0), part(20.0, 0.0)];
        assert_eq!(share_out(29.0, &parts), [11.0, -2.0, 20.0]);
        assert_eq!(share_out(8.0, &[part(1.0, 0.0), part(3.0, 0.0)]), [2.0, 6.0]);
        assert_eq!(share_out(8.0, &[part(0.0, 0.0); 2]), [4.0, 4.0]);
    }
}
