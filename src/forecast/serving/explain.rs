//! Why a forecast is what it is.

use jiff::civil::Date;

use super::normal_day::NormalDay;
use super::serve::{Served, Workings};
use super::state::{KnownWeather, ServingState};
use crate::forecast::answer::{
    DayForecast, Explanation, ForecastRequest, MemberForecast, NoForecast, Parts, ResponsePoint,
    SimilarDay,
};
use crate::forecast::pipeline::Pipeline;
use crate::forecast::stages::assemble::rounded;
use crate::inputs::HorizonInputs;
use crate::models::{AnyPredictor, Contributions, Day};
use crate::series::{HOURS, ModelName, PerMeasure, PerVariable, Variable, add_days, highest};

const SIMILAR_DAYS: usize = 5;
/// How far ahead a working day is looked for.
const WORKING_DAY_SEARCH: i32 = 14;

/// Scaled load as each cause is added to those before it.
#[derive(Clone, Copy)]
struct RunningSum {
    base: f64,
    with_season: f64,
    with_day_type: f64,
    /// With each variable and those before it.
    with_variable: PerVariable<f64>,
    with_weather: f64,
    total: f64,
}

impl RunningSum {
    fn of(hour: &Contributions) -> Self {
        let with_season = hour.base + hour.season;
        let with_day_type = with_season + hour.day_type;
        let mut with_weather = with_day_type;
        let with_variable = PerVariable::from_fn(|variable| {
            with_weather += hour.weather[variable];
            with_weather
        });
        let total = with_weather + hour.recent_errors;
        Self { base: hour.base, with_season, with_day_type, with_variable, with_weather, total }
    }

    /// That of the day's mean load.
    fn mean(hours: &[Self; HOURS]) -> Self {
        let mean = |of: &dyn Fn(&Self) -> f64| {
            (hours.iter().map(|hour| of(hour).exp()).sum::<f64>() / HOURS as f64).ln()
        };
        Self {
            base: mean(&|hour| hour.base),
            with_season: mean(&|hour| hour.with_season),
            with_day_type: mean(&|hour| hour.with_day_type),
            with_variable: PerVariable::from_fn(|variable| {
                mean(&|hour| hour.with_variable[variable])
            }),
            with_weather: mean(&|hour| hour.with_weather),
            total: mean(&|hour| hour.total),
        }
    }
}

impl ServingState {
    pub fn explain(
        &self,
        request: &ForecastRequest,
        known: &KnownWeather,
    ) -> Result<Explanation, NoForecast> {
        let Served { forecast, workings } = self.serve(request, known)?;
        let undivided = |base: f64| Parts {
            base,
            weather: 0.0,
            by_variable: PerVariable::default(),
            day_type: 0.0,
            season: 0.0,
            recent_errors: 0.0,
            outside: None,
            adjustments: None,
        };
        let before = forecast.adjusted.as_ref().map(|adjusted| adjusted.before.values());
        let unadjusted = before.unwrap_or(forecast.values());
        let own = workings.as_ref().map_or(unadjusted, |workings| workings.own);
        let of_models = workings
            .as_ref()
            .filter(|_| forecast.model != ModelName::LastWeek)
            .and_then(|workings| self.parts(forecast.date, workings))
            .unwrap_or(own.map(undivided));
        let parts = PerMeasure::from_fn(|measure| Parts {
            outside: (own != unadjusted).then(|| unadjusted[measure] - own[measure]),
            adjustments: before.map(|before| forecast.values()[measure] - before[measure]),
            ..of_models[measure]
        });
        let mut explanation = Explanation {
            members: Vec::new(),
            peak: parts.peak,
            average: parts.average,
            per_degree: PerMeasure::default(),
            similar_days: Vec::new(),
            forecast,
        };
        let Some(workings) = workings else { return Ok(explanation) };
        let model = explanation.forecast.model;
        explanation.members = self.members(request, known, model, &workings.inputs);
        explanation.similar_days = self.similar_days(workings.inputs.day(request.date));
        let moved = |by: f64| {
            let temperature_offset = request.temperature_offset + by;
            self.forecast(&ForecastRequest { temperature_offset, ..*request }, known)
        };
        let warmer = moved(1.0)?;
        let colder = moved(-1.0)?;
        explanation.per_degree = PerMeasure {
            peak: (warmer.peak.value - colder.peak.value) / 2.0,
            average: (warmer.average.value - colder.average.value) / 2.0,
        };
        Ok(explanation)
    }

    /// The members as each would answer alone, and the model that answered if it is none of them.
    fn members(
        &self,
        request: &ForecastRequest,
        known: &KnownWeather,
        answered: ModelName,
        inputs: &HorizonInputs,
    ) -> Vec<MemberForecast> {
        let alone = |model: ModelName| {
            let forecast = self.forecast(&ForecastRequest { model, ..*request }, known).ok();
            forecast.filter(|forecast| forecast.model == model)
        };
        let members = ModelName::MEMBERS.map(alone);
        let present = members.each_ref().map(Option::is_some);
        let weights = &self.fitted.weights[inputs.horizon(request.date)];
        let is_outsider = answered != ModelName::Blend && !ModelName::MEMBERS.contains(&answered);
        let outsider = is_outsider.then(|| alone(answered));
        let member = |(place, forecast): (usize, Option<DayForecast>)| {
            let DayForecast { model, peak, average, .. } = forecast?;
            let share = PerMeasure::from_fn(|measure| match answered {
                ModelName::Blend => weights.shares(measure, present)[place],
                _ => f64::from(model == answered),
            });
            Some(MemberForecast { model, peak: peak.value, average: average.value, share })
        };
        members.into_iter().chain(outsider).enumerate().filter_map(member).collect()
    }

    /// Only `nfn` is a sum of causes, so it supplies the split. Where the model that answered
    /// differs from it, the difference goes to the base; today's hours and a sudden change go
    /// to recent errors, and a shutdown to the day's type.
    fn parts(&self, date: Date, workings: &Workings) -> Option<PerMeasure<Parts>> {
        let AnyPredictor::Nfn(neurons) = self.fitted.predictor(ModelName::Nfn)? else {
            return None;
        };
        let mut hours = neurons.contributions(workings.inputs.through(date));
        for (hour, shift) in hours.iter_mut().zip(workings.point.update.shift) {
            hour.recent_errors += f64::from(shift);
        }
        let sums = hours.each_ref().map(RunningSum::of);
        let modelled = workings.point.prediction;
        let curve = modelled.hours.unwrap_or(sums.map(|hour| hour.total as f32));
        let peak_hour = curve.iter().position(|&load| load == highest(&curve))?;
        let split = |sum: RunningSum, modelled: f64, served: f64| {
            let load = |scaled: f64| self.fitted.scale.load(scaled + modelled - sum.total);
            let mut so_far = load(sum.with_day_type);
            let scheduled =
                if workings.is_scheduled { served - self.fitted.scale.load(modelled) } else { 0.0 };
            let parts = Parts {
                by_variable: PerVariable::from_fn(|variable| {
                    let with_it = load(sum.with_variable[variable]);
                    with_it - std::mem::replace(&mut so_far, with_it)
                }),
                base: load(sum.base),
                season: load(sum.with_season) - load(sum.base),
                day_type: load(sum.with_day_type) - load(sum.with_season) + scheduled,
                weather: load(sum.with_weather) - load(sum.with_day_type),
                recent_errors: served - load(sum.with_weather) - scheduled,
                outside: None,
                adjustments: None,
            };
            (parts.base + parts.season + parts.day_type + parts.weather)
                .is_finite()
                .then_some(parts)
        };
        Some(PerMeasure {
            peak: split(sums[peak_hour], modelled.peak, workings.own.peak)?,
            average: split(RunningSum::mean(&sums), modelled.average, workings.own.average)?,
        })
    }

    fn similar_days(&self, day: &Day) -> Vec<SimilarDay> {
        let mut ranked: Vec<_> =
            self.normal_days.iter().map(|past| (past.distance(day), past)).collect();
        ranked.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        let has_temperature = self.weather.has(Variable::Temperature);
        let shown = |celsius: f32| has_temperature.then(|| rounded(celsius));
        let similar = |(_, past): (f64, &NormalDay)| SimilarDay {
            date: past.date,
            day_type: past.day_type,
            temperature_max: shown(past.temperatures.high),
            temperature_min: shown(past.temperatures.low),
            peak: self.fitted.scale.load(past.load.peak.into()),
            average: self.fitted.scale.load(past.load.average.into()),
        };
        ranked.into_iter().take(SIMILAR_DAYS).map(similar).collect()
    }

    /// The blend's forecast of the next working day, for each steady mean temperature within the
    /// range that the site has seen.
    pub fn temperature_response(&self) -> Vec<ResponsePoint> {
        let midrange = |day: &NormalDay| (day.temperatures.high + day.temperatures.low) / 2.0;
        let means = || self.normal_days.iter().map(midrange);
        let today = self.today.as_ref().filter(|_| self.weather.has(Variable::Temperature));
        let (Some(today), Some(least), Some(most)) =
            (today, means().reduce(f32::min), means().reduce(f32::max))
        else {
            return Vec::new();
        };
        let calendar = &self.setup.calendar;
        let dates = (0..WORKING_DAY_SEARCH).map(|ahead| add_days(today.date, ahead));
        let target =
            dates.clone().find(|&date| calendar.kind(date).working()).unwrap_or(today.date);
        let point = |temperature: i32| {
            let weather = self.weather.climate.steady_day(
                target,
                calendar.kind(target).sun,
                temperature as f32,
            );
            let day = |date| Day::ahead(date, calendar.kind(date), weather.clone());
            let days: Vec<_> = dates.clone().take_while(|&date| date <= target).map(day).collect();
            let inputs = HorizonInputs::observed(&days);
            let load = Pipeline::new(&self.fitted, &self.regime, today, &inputs)
                .at_midnight(ModelName::Blend, target)?;
            Some(ResponsePoint {
                temperature: temperature.into(),
                peak: self.fitted.scale.load(load.peak),
                average: self.fitted.scale.load(load.average),
            })
        };
        (least.floor() as i32..=most.ceil() as i32).filter_map(point).collect()
    }
}
