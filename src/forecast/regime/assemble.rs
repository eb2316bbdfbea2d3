//! Assembles a forecast for a day on which the site's load is not what the models see.

use super::hour_map::DayMap;
use crate::forecast::answer::DayForecast;
use crate::forecast::stages::assemble::Frame;
use crate::forecast::stages::intervals::{HalfWidths, Sides};
use crate::models::{Prediction, Scale};
use crate::series::{Band, HOURS, Hourly, Measure, PerMeasure};

/// `curve` is the prediction's hours, or for a daily model those of an hourly one.
pub fn with_regime(
    frame: &Frame,
    prediction: &Prediction,
    curve: &Hourly,
    widths: &HalfWidths,
    scale: Scale,
    DayMap(maps): &DayMap,
) -> DayForecast {
    let modelled = curve.map(|scaled| scale.load(scaled.into()));
    let mapped: [f64; HOURS] = std::array::from_fn(|clock| maps[clock].apply(modelled[clock]));
    let peak_hour = (0..HOURS).max_by(|&a, &b| mapped[a].total_cmp(&mapped[b])).unwrap_or(0);
    let band_factors = PerMeasure {
        peak: maps[peak_hour].band_factor,
        average: maps.iter().map(|map| map.band_factor).sum::<f64>() / HOURS as f64,
    };
    // The band that the models give `scaled`, made so many times as wide and put around `value`.
    let band = |scaled: f64, sides: Sides<f64>, factor: f64, value: f64| {
        let band = Band { value: scaled, lower: scaled - sides.below, upper: scaled + sides.above };
        band.map(|scaled| factor * scale.load(scaled)).moved_to(value)
    };
    let summed = |measure: Measure, value: f64| {
        band(prediction.measure(measure), widths.measures[measure], band_factors[measure], value)
    };
    if prediction.hours.is_some() {
        let hourly = |clock: usize| {
            let sides = Sides { below: widths.hours[clock], above: widths.hours[clock] };
            band(curve[clock].into(), sides, maps[clock].band_factor, mapped[clock])
        };
        return frame.with_hours(hourly, summed);
    }

    // A daily model keeps its distance from the hourly one, as far as the map lets that through.
    let of_curve = Prediction::of_hours(*curve);
    let distance =
        |measure| scale.load(prediction.measure(measure)) - scale.load(of_curve.measure(measure));
    let mean_factor = maps.iter().map(|map| map.factor).sum::<f64>() / HOURS as f64;
    let average =
        mapped.iter().sum::<f64>() / HOURS as f64 + mean_factor * distance(Measure::Average);
    let peak = mapped[peak_hour] + maps[peak_hour].factor * distance(Measure::Peak);
    frame.with_bands(
        summed(Measure::Peak, peak.max(average)),
        summed(Measure::Average, average),
        Vec::new(),
    )
}
