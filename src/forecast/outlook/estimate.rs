//! A model's forecast in scaled load, with today's hours counted and its uncertainty worked out.

use super::Outlook;
use super::scene::Scene;
use crate::forecast::bands::{ENOUGH_ERRORS, deviations};
use crate::forecast::member;
use crate::forecast::nowcast::Update;
use crate::models::{Day, HOURS, Hourly, MAX_GAP, Measure, Prediction, Scale, mean};
use crate::series::ModelName;

pub struct Estimate {
    pub prediction: Prediction,
    /// What today's hours changed.
    pub update: Update,
    /// The members of the blend that should have answered and did not.
    pub dropped: Vec<ModelName>,
}

/// How far the bands reach below and above, in scaled load.
pub struct Reach {
    pub sides: [[f64; 2]; 2],
    pub hours: [f64; HOURS],
    /// The typical error of the weather forecast in °C, if the bands were widened for it.
    pub widened_for: Option<f32>,
    /// Whether the bands rest on too few errors to be trusted.
    pub provisional: bool,
}

impl Outlook {
    /// Each member's forecast from the last midnight.
    pub(super) fn panel(&self, ahead: &[Day]) -> [Option<Prediction>; ModelName::MEMBERS.len()] {
        ModelName::MEMBERS.map(|name| self.at_midnight(name, ahead, &mut Vec::new()))
    }

    pub(super) fn at_midnight(
        &self,
        model: ModelName,
        ahead: &[Day],
        dropped: &mut Vec<ModelName>,
    ) -> Option<Prediction> {
        if model != ModelName::Blend {
            return member::predict(self.predictor(model)?, &self.recent, ahead);
        }
        let panel = self.panel(ahead);
        let due = |name: ModelName| {
            self.model(name).is_some_and(|model| model.failed || model.predictor.is_some())
        };
        dropped.extend(
            ModelName::MEMBERS
                .iter()
                .zip(&panel)
                .filter(|&(&name, answer)| answer.is_none() && due(name))
                .map(|pair| pair.0),
        );
        self.weights[ahead.len().min(MAX_GAP) - 1].combine(panel.each_ref().map(Option::as_ref))
    }

    /// `None` if the model has no sound answer.
    pub(super) fn estimate(&self, model: ModelName, ahead: &[Day]) -> Option<Estimate> {
        let mut dropped = Vec::new();
        let mut prediction = self.at_midnight(model, ahead, &mut dropped)?;
        let mut update = Update::NONE;
        if let Some(hours) = prediction.hours
            && let Some(found) = self.todays_update(model, ahead)
        {
            prediction =
                Prediction::of_hours(std::array::from_fn(|hour| hours[hour] + found.shift[hour]));
            update = found;
        }
        prediction.is_sane().then_some(Estimate { prediction, update, dropped })
    }

    fn todays_update(&self, model: ModelName, ahead: &[Day]) -> Option<Update> {
        let today = self
            .today
            .as_ref()
            .filter(|today| model != ModelName::LastWeek && today.usable().next().is_some())?;
        let expected = self.at_midnight(model, &ahead[..1], &mut Vec::new())?.hours?;
        let actual = self.scale.hours(&today.hourly());
        let errors: Hourly = std::array::from_fn(|hour| {
            (actual[hour] - expected[hour]).clamp(-Scale::WORST_MISS, Scale::WORST_MISS)
        });
        self.model(model)?.standing.nowcast.update(&errors, ahead.len())
    }

    /// The bands from the model's errors at this gap. Where those errors were made with better
    /// weather than the scene has, the load's response to the difference is added.
    pub(super) fn reach(
        &self,
        model: ModelName,
        scene: &Scene,
        estimate: &Estimate,
        coverage: f64,
    ) -> Option<Reach> {
        let standing = self.model(model)?.standing.gaps[scene.gap.min(MAX_GAP) - 1];
        let weather = scene.provenance;
        let issued = standing.issued.filter(|_| weather.forecast_error > 0.0);
        let widths = issued.unwrap_or(standing.observed);
        let unproven = if issued.is_some() || model == ModelName::LastWeek {
            0.0
        } else {
            weather.forecast_error
        };
        // The days before count too, through the warmth that buildings keep.
        let earlier =
            if scene.first_estimated.is_some() { 0.25 * self.climate.error(1) } else { 0.0 };
        let degrees = unproven.hypot(weather.estimate_error.max(earlier));
        let swing = self.swing(model, scene, &estimate.prediction, degrees);

        let beyond = (scene.gap as f64 / MAX_GAP as f64).sqrt().clamp(1.0, 3.0);
        let widen = |width: f64, left: f32, swing: f64| {
            (width * beyond * f64::from(left).sqrt()).hypot(swing * deviations(coverage))
        };
        let (left, hours) = (estimate.update.left, widths.hours(coverage));
        let to_come =
            if scene.gap == 1 { &left[scene.learned_hours.min(HOURS - 1)..] } else { &left[..] };
        Some(Reach {
            sides: Measure::BOTH.map(|measure| {
                widths
                    .sides(measure, coverage)
                    .map(|side| widen(side, mean(to_come), swing.measure(measure)))
            }),
            hours: std::array::from_fn(|hour| {
                widen(hours[hour], left[hour], swing.hours.map_or(0.0, |hours| hours[hour].into()))
            }),
            widened_for: Some(unproven).filter(|&degrees| degrees > 0.0),
            provisional: widths.errors < ENOUGH_ERRORS,
        })
    }

    /// The root mean square of what `degrees` more and `degrees` less do to each value. Both
    /// sides are tried because on a mild day load rises either way.
    fn swing(
        &self,
        model: ModelName,
        scene: &Scene,
        centre: &Prediction,
        degrees: f32,
    ) -> Prediction {
        let moved = |degrees: f32| {
            (degrees != 0.0).then(|| self.estimate(model, &self.warmed(scene, degrees))).flatten()
        };
        let [up, down] = [degrees, -degrees]
            .map(|degrees| moved(degrees).map_or(*centre, |moved| moved.prediction));
        let size =
            |up: f64, centre: f64, down: f64| (up - centre).hypot(down - centre) / 2.0_f64.sqrt();
        let [peak, average] =
            Measure::BOTH.map(|m| size(up.measure(m), centre.measure(m), down.measure(m)));
        let hours = match (up.hours, centre.hours, down.hours) {
            (Some(up), Some(centre), Some(down)) => Some(std::array::from_fn(|h| {
                size(up[h].into(), centre[h].into(), down[h].into()) as f32
            })),
            _ => None,
        };
        Prediction { peak, average, hours }
    }
}
