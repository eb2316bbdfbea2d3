//! Takes a forecast through the stages. Serving and replay both come this way.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;

use jiff::Timestamp;
use jiff::civil::Date;

use super::answer::DayForecast;
use super::fitted::FittedEnsemble;
use super::open_day::OpenDay;
use super::regime::{DayMap, Regime, RegimeNow};
use super::stages::assemble::Frame;
use super::stages::blend::MemberForecasts;
use super::stages::difficulty::DayRisks;
use super::stages::draft::Draft;
use super::stages::intervals::{HalfWidths, standard_half_width};
use super::stages::intraday::IntradayUpdate;
use super::stages::local_day::LocalDay;
use super::stages::outside::OutsideFits;
use crate::inputs::{HorizonInputs, OutsideIssues};
use crate::models::{Prediction, Scale};
use crate::series::{
    Adjustment, HOURS, Horizon, Hourly, ModelName, PerMeasure, WeatherSource, mean,
};

/// Beyond the longest horizon, bands grow as a random walk would, to at most this many times.
const MOST_GROWTH: f64 = 3.0;

/// The forecasts that can be made from one origin.
pub struct Pipeline<'a> {
    fitted: &'a FittedEnsemble,
    /// As of the same midnight.
    regime: &'a Regime,
    regime_now: OnceCell<RegimeNow>,
    /// The hours read since the midnight at which the models were fitted.
    today: &'a OpenDay,
    inputs: &'a HorizonInputs,
    /// Each model is asked once for each day, however many forecasts rest on its answer.
    predictions: RefCell<BTreeMap<(Date, ModelName), Option<Prediction>>>,
}

/// What the stages after the models are given.
#[derive(Clone, Copy)]
pub struct Advice<'a> {
    pub adjustments: &'a [Adjustment],
    pub outside: &'a [OutsideIssues],
    /// As of the midnight at which the models were fitted.
    pub outside_fits: &'a OutsideFits,
    /// No outside forecast from after this instant is used.
    pub origin: Timestamp,
}

/// A forecast in scaled load, with today's hours counted.
pub struct PointForecast {
    pub prediction: Prediction,
    /// What today's hours changed.
    pub update: IntradayUpdate,
}

/// A forecast, with what the stages found on the way.
pub struct StagedForecast {
    pub forecast: DayForecast,
    pub point: PointForecast,
    /// Before outside forecasts and adjustments.
    pub own: Draft,
    pub bands: BandBasis,
}

/// What a forecast's bands rest on.
#[derive(Clone, Copy)]
pub struct BandBasis {
    /// The typical error of the weather forecast in °C, if the bands were widened for it.
    pub widened_for: Option<f32>,
    /// Whether they rest on too few errors to be trusted.
    pub provisional: bool,
}

impl<'a> Pipeline<'a> {
    pub fn new(
        fitted: &'a FittedEnsemble,
        regime: &'a Regime,
        today: &'a OpenDay,
        inputs: &'a HorizonInputs,
    ) -> Self {
        let regime_now = OnceCell::new();
        Self { fitted, regime, regime_now, today, inputs, predictions: RefCell::default() }
    }

    /// Takes a prediction that the same model has already made from the same inputs.
    pub fn reuse(&self, model: ModelName, date: Date, prediction: Prediction) {
        self.predictions.borrow_mut().insert((date, model), Some(prediction));
    }

    /// `None` if the model has no sound answer.
    pub fn run(
        &self,
        model: ModelName,
        day: &LocalDay,
        coverage: f64,
        advice: &Advice,
    ) -> Option<StagedForecast> {
        let point = self.point_forecast(model, day.date)?;
        let (widths, bands) = self.intervals(model, day.date, &point, coverage)?;
        let regime = self.map_of(day.date);
        let is_adjusted = || advice.adjustments.iter().any(|one| one.terms.overlaps(&day.period));
        let needs_guide = point.prediction.hours.is_none() && (regime.is_some() || is_adjusted());
        let guide = if needs_guide { Some(self.curve_at_midnight(day.date)?) } else { None };
        let scale = self.fitted.scale;
        let mut own =
            Draft::of_prediction(day, self.today, &point.prediction, &widths, scale, guide);
        if let Some(DayMap(maps)) = regime {
            own.change(|hour| maps[hour.clock]);
        }

        let mut draft = own.clone();
        let sources = if model == ModelName::Blend { advice.outside } else { &[] };
        let horizon = self.inputs.horizon(day.date);
        let remaining = &point.update.remaining_variance;
        let outside =
            advice.outside_fits.join(&mut draft, sources, advice.origin, horizon, remaining);
        let forecast = Frame::new(day, model, self.inputs).assemble(draft, advice.adjustments);
        Some(StagedForecast { forecast: DayForecast { outside, ..forecast }, point, own, bands })
    }

    /// The regime, with what today's hours say of it.
    pub fn regime(&self) -> &RegimeNow {
        self.regime_now.get_or_init(|| {
            if self.regime.is_plain() {
                return RegimeNow::default();
            }
            let today = self.inputs.day(self.inputs.first_date());
            let curve = self.curve_at_midnight(today.date).unwrap_or([f32::NAN; HOURS]);
            let expected = curve.map(|scaled| self.fitted.scale.load(scaled.into()) as f32);
            self.regime.as_of(self.today, &today.kind, &expected)
        })
    }

    fn map_of(&self, date: Date) -> Option<DayMap> {
        self.regime().map_of(date, &self.inputs.day(date).kind)
    }

    /// The best forecast of a day's hours that there is.
    fn curve_at_midnight(&self, date: Date) -> Option<Hourly> {
        let models = [ModelName::Blend, ModelName::LastWeek];
        models.into_iter().find_map(|model| self.at_midnight(model, date)?.hours)
    }

    /// A model's forecast from the last midnight. The blend's comes from its members'.
    pub fn at_midnight(&self, model: ModelName, date: Date) -> Option<Prediction> {
        if let Some(&known) = self.predictions.borrow().get(&(date, model)) {
            return known;
        }
        let prediction = match model {
            ModelName::Blend => {
                self.fitted.weights[self.inputs.horizon(date)].combine(&self.members(date))
            }
            _ => {
                let model = self.fitted.model(model)?;
                let (past, ahead) = (&self.fitted.recent, self.inputs.through(date));
                match self.inputs.provenance(date).source {
                    WeatherSource::Forecast => {
                        model.predict_on_forecast(past, ahead).map(|both| both.mixed)
                    }
                    _ => model.predict(past, ahead),
                }
            }
        };
        self.predictions.borrow_mut().insert((date, model), prediction);
        prediction
    }

    pub fn members(&self, date: Date) -> MemberForecasts {
        ModelName::MEMBERS.map(|member| self.at_midnight(member, date))
    }

    fn point_forecast(&self, model: ModelName, date: Date) -> Option<PointForecast> {
        let mut point = PointForecast {
            prediction: self.at_midnight(model, date)?,
            update: IntradayUpdate::NONE,
        };
        if let Some(hours) = point.prediction.hours
            && let Some(update) = self.intraday_update(model, date)
        {
            let updated = std::array::from_fn(|hour| hours[hour] + update.shift[hour]);
            point = PointForecast { prediction: Prediction::of_hours(updated), update };
        }
        point.prediction.is_sane().then_some(point)
    }

    fn intraday_update(&self, model: ModelName, date: Date) -> Option<IntradayUpdate> {
        let horizon = self.inputs.horizon(date);
        let nothing_read = self.today.usable().next().is_none();
        if model == ModelName::LastWeek || nothing_read || horizon > Horizon::LONGEST {
            return None;
        }
        let expected = self.at_midnight(model, self.inputs.first_date())?.hours?;
        let read = self.today.hourly();
        let map = self.map_of(self.inputs.first_date());
        let actual = self.fitted.scale.hours(&map.map_or(read, |map| map.taken_out_of(&read)));
        let residuals: Hourly = std::array::from_fn(|hour| {
            (actual[hour] - expected[hour]).clamp(-Scale::LARGEST_RESIDUAL, Scale::LARGEST_RESIDUAL)
        });
        let intraday = self.fitted.model(model)?.intraday.clone().unwrap_or_default();
        intraday.update(&residuals, horizon)
    }

    /// The bands from the model's errors at this horizon. Where those errors were made with
    /// better weather than this forecast has, the load's response to the difference is added.
    /// So worse weather never gives a narrower band.
    fn intervals(
        &self,
        model: ModelName,
        date: Date,
        point: &PointForecast,
        coverage: f64,
    ) -> Option<(HalfWidths, BandBasis)> {
        let horizon = self.inputs.horizon(date);
        let fitted = self.fitted.model(model)?;
        let calibrations = &fitted.calibrations[horizon];
        let weather_error = self.inputs.weather_error(date);
        let smoothed_by =
            weather_error.estimate.hypot(self.inputs.provenance(date).interpolation_error);
        let factors =
            fitted.difficulty.factors(&DayRisks::within(self.inputs.day(date), smoothed_by));
        let weather_is_uncertain = weather_error.forecast > 0.0 || weather_error.estimate > 0.0;
        let own_forecasts_known = weather_is_uncertain && calibrations.issued.is_settled();
        let mut widths = calibrations.observed.half_widths(coverage, &factors);
        if own_forecasts_known {
            widths = calibrations.issued.half_widths(coverage, &factors).at_least(&widths);
        }
        let assumed_error = if own_forecasts_known || model == ModelName::LastWeek {
            0.0
        } else {
            weather_error.forecast
        };
        let degrees = assumed_error.hypot(weather_error.estimate);
        let response = self.weather_response(model, date, &point.prediction, degrees);

        let growth = (horizon.days() as f64 / Horizon::COUNT as f64).sqrt().clamp(1.0, MOST_GROWTH);
        let standard = standard_half_width(coverage);
        let widen = |width: f64, remaining_variance: f32, response: f64| {
            (width * growth * f64::from(remaining_variance).sqrt()).hypot(response * standard)
        };
        let remaining = &point.update.remaining_variance;
        let facts = if horizon == Horizon::FIRST { self.inputs.learned_hours() } else { 0 };
        let remaining_of_day = mean(&remaining[facts.min(HOURS - 1)..]);
        let widths = HalfWidths {
            measures: PerMeasure::from_fn(|measure| {
                let response = response.measure(measure);
                widths.measures[measure].map(|side| widen(side, remaining_of_day, response))
            }),
            hours: std::array::from_fn(|hour| {
                let response = response.hours.map_or(0.0, |hours| hours[hour].into());
                widen(widths.hours[hour], remaining[hour], response)
            }),
        };
        let basis = BandBasis {
            widened_for: Some(assumed_error).filter(|&degrees| degrees > 0.0),
            provisional: !calibrations.observed.is_settled(),
        };
        Some((widths, basis))
    }

    /// The root mean square of what `degrees` more and `degrees` less do to each value. Both
    /// sides are tried because on a mild day load rises either way.
    fn weather_response(
        &self,
        model: ModelName,
        date: Date,
        centre: &Prediction,
        degrees: f32,
    ) -> Prediction {
        if degrees == 0.0 {
            return Prediction { peak: 0.0, average: 0.0, hours: None };
        }
        let moved = |degrees: f32| {
            let inputs = self.inputs.warmed(degrees);
            let pipeline = Pipeline::new(self.fitted, self.regime, self.today, &inputs);
            let point = pipeline.point_forecast(model, date);
            point.map_or(*centre, |point| point.prediction)
        };
        let warmer = moved(degrees);
        let colder = moved(-degrees);
        let size = |warmer: f64, centre: f64, colder: f64| {
            (warmer - centre).hypot(colder - centre) / 2.0_f64.sqrt()
        };
        let hours = match (warmer.hours, centre.hours, colder.hours) {
            (Some(warmer), Some(centre), Some(colder)) => Some(std::array::from_fn(|h| {
                size(warmer[h].into(), centre[h].into(), colder[h].into()) as f32
            })),
            _ => None,
        };
        Prediction {
            peak: size(warmer.peak, centre.peak, colder.peak),
            average: size(warmer.average, centre.average, colder.average),
            hours,
        }
    }
}
