use jiff::civil::date;

use super::scores::PeakHourErrors;
use super::*;
use crate::series::{
    Actual, Author, Band, DayType, Hour, ModelName, Record, Values, Variable, WeatherSource, Zone,
    add_days,
};

const ALL_DAYS: Rules = Rules { percentages: true, score_suspect: true };

/// A forecast of the day `day` days after Saturday 30 December 2023, with a band of 2 each way.
fn case(day: i32, forecast: f64, actual: f64) -> Case<'static> {
    let date = add_days(date(2023, 12, 30), day);
    let band = Band { value: forecast, lower: forecast - 2.0, upper: forecast + 2.0 };
    let peak_time = Zone::UTC.at_hour(date, 17);
    Case {
        record: Record {
            date,
            lead: 24,
            model: Author::Model(ModelName::Blend),
            peak: band,
            peak_time: Some(Zone::UTC.at_hour(date, 17 + day as u8)),
            average: band,
            weather: WeatherSource::Observed,
        },
        day_type: [DayType::Weekend, DayType::Weekend, DayType::Holiday, DayType::Weekday]
            [day as usize],
        actual: Actual { peak: actual, peak_time, average: actual, suspect: false },
        issued: false,
        hours: &[],
    }
}

/// Errors of +1, -3, +8 and -5, which are 1, 1.5, 2 and 5%.
fn four_days() -> [Case<'static>; 4] {
    [case(0, 101.0, 100.0), case(1, 197.0, 200.0), case(2, 408.0, 400.0), case(3, 95.0, 100.0)]
}

#[test]
fn figures_match_a_hand_calculation() {
    let score = scores(four_days(), ALL_DAYS).remove(0);
    let peak = &score.peak;
    let means = MeanErrors { count: 4, mape: Some(2.375), mae: 4.25, bias: 0.25, coverage: 0.25 };
    assert_eq!(peak.means, means);
    assert!((peak.mape_sd.unwrap() - 1.556_237).abs() < 1e-6);
    assert!((peak.rmse - 4.974_937).abs() < 1e-6);
    assert_eq!(peak.bias_percent, Some(-0.875));
    assert_eq!([peak.within_1, peak.within_1_5, peak.within_2], [0.25, 0.5, 0.75].map(Some));
    assert_eq!((peak.worst.date, peak.worst.percent), (date(2024, 1, 2), Some(-5.0)));
    assert_eq!(score.peak_hour, Some(PeakHourErrors { mae: 1.5, exact: 0.25, within_1: 0.5 }));
    assert!(score.hourly.is_none());
}

#[test]
fn every_error_falls_in_one_round_range() {
    let ranges = scores(four_days(), ALL_DAYS).remove(0).peak.distribution;
    let filled: Vec<_> = ranges.iter().filter(|r| r.count > 0).map(|r| (r.from, r.count)).collect();
    assert_eq!(filled, [(Some(-5.0), 2), (Some(0.0), 1), (Some(5.0), 1)]);
    assert_eq!((ranges[0].from, ranges[ranges.len() - 1].to), (None, None));
}

#[test]
fn days_are_grouped_across_the_new_year() {
    let by = scores(four_days(), ALL_DAYS).remove(0).breakdown;
    let shown = |periods: &[PeriodErrors]| {
        let each = periods.iter().map(|one| format!("{} {}", one.period, one.peak.mae));
        each.collect::<Vec<_>>().join(", ")
    };
    assert_eq!(shown(&by.by_week), "2023-W52 2, 2024-W01 6.5");
    assert_eq!(shown(&by.by_month), "2023-12 2, 2024-01 6.5");
    assert_eq!(shown(&by.by_weekday), "monday 8, tuesday 5, saturday 1, sunday 3");
    assert_eq!(shown(&by.by_day_type), "weekday 5, weekend 2, holiday 8");
}

#[test]
fn an_actual_of_zero_counts_in_load_but_not_in_per_cent() {
    let peak = scores([case(0, 102.0, 100.0), case(1, 50.0, 0.0)], ALL_DAYS).remove(0).peak;
    assert_eq!((peak.means.mape, peak.means.mae), (Some(2.0), 26.0));
}

#[test]
fn without_percentages_the_worst_day_is_the_largest_in_load() {
    let rules = Rules { percentages: false, ..ALL_DAYS };
    let score = scores(four_days(), rules).remove(0);
    let peak = &score.peak;
    assert_eq!([peak.means.mape, peak.mape_sd, peak.within_2, peak.worst.percent], [None; 4]);
    assert_eq!(score.breakdown.by_month[0].average.mape, None);
    assert_eq!(peak.worst.error, 8.0);
}

#[test]
fn an_issued_forecast_beats_its_replay_and_suspect_days_can_be_left_out() {
    let issued = Case { issued: true, ..case(0, 110.0, 100.0) };
    let mut suspect = case(1, 100.0, 9999.0);
    suspect.actual.suspect = true;
    let cases = [case(0, 100.0, 100.0), issued, case(0, 100.0, 100.0), suspect];
    let score = scores(cases, Rules { score_suspect: false, ..ALL_DAYS }).remove(0);
    assert_eq!((score.days, score.issued_days, score.suspect_days), (1, 1, 1));
    assert_eq!(score.peak.means.mae, 10.0);
}

#[test]
fn load_near_zero_has_no_percentages_but_a_dead_meter_has() {
    let suits = |noon: f64| {
        let hour = |index| {
            let load = if index == 12 { noon } else { 3.0 };
            Hour::new(jiff::Timestamp::UNIX_EPOCH, Values::of([(Variable::Load, load)]))
        };
        suits_percentages(&(0..24).map(hour).collect::<Vec<_>>())
    };
    assert_eq!([1.0, 0.0, 0.1, -1.0].map(suits), [true, true, false, false]);
}
