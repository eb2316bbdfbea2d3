//! Why a forecast is what it is.

use jiff::civil::Date;

use super::estimate::Estimate;
use super::scene::Scene;
use super::serve::{Served, degrees};
use super::{Known, Outlook};
use crate::forecast::{
    DayForecast, Explanation, MemberForecast, NoForecast, Parts, Question, ResponsePoint,
    SimilarDay,
};
use crate::models::{
    AnyPredictor, Contributions, Day, DayWeather, HOURS, MAX_GAP, Measure, highest, season,
};
use crate::series::{DayPattern, DayType, ModelName, add_days, days_between};

const SIMILAR_DAYS: usize = 5;

/// What is kept of each normal day, to find those like the day forecast.
pub struct PastDay {
    date: Date,
    day_type: DayType,
    pattern: DayPattern,
    /// The high, the low and the warmth of the days before.
    temperatures: [f32; 3],
    /// The scaled peak and average.
    pub load: [f32; 2],
}

fn temperatures(weather: &DayWeather) -> [f32; 3] {
    [weather.high, weather.low, weather.smoothed[2][HOURS / 2]]
}

impl PastDay {
    pub fn of(day: &Day) -> Option<Self> {
        let load = [day.peak? as f32, day.average? as f32];
        Some(Self {
            date: day.date,
            day_type: day.kind.day_type(),
            pattern: day.kind.pattern,
            temperatures: temperatures(&day.weather),
            load,
        })
    }

    /// In square degrees. A month of season counts as about 2 °C, and a year of age as 1 °C.
    fn distance(&self, day: &Day) -> f64 {
        let weather: f32 = self
            .temperatures
            .iter()
            .zip(temperatures(&day.weather))
            .map(|(a, b)| (a - b).powi(2))
            .sum();
        let unlike = f64::from(self.pattern != day.kind.pattern)
            + f64::from(self.day_type != day.kind.day_type());
        let years = f64::from(days_between(self.date, day.date)) / 365.0;
        f64::from(weather)
            + 200.0 * unlike
            + 30.0 * (1.0 - (season(self.date) - day.season()).cos())
            + years * years
    }
}

impl Outlook {
    pub fn explain(&self, question: &Question, known: &Known) -> Result<Explanation, NoForecast> {
        let Served { forecast, workings } = self.serve(question, known)?;
        let plain = |base: f64| Parts {
            base,
            weather: 0.0,
            day_type: 0.0,
            season: 0.0,
            recent_errors: 0.0,
        };
        let mut explanation = Explanation {
            members: Vec::new(),
            peak: plain(forecast.peak.value),
            average: plain(forecast.average.value),
            per_degree: [0.0; 2],
            similar_days: Vec::new(),
            forecast,
        };
        let Some((scene, estimate)) = workings else { return Ok(explanation) };
        let model = explanation.forecast.model;
        explanation.members = self.members(question, known, model, &scene);
        explanation.similar_days = self.similar_days(scene.day());
        if model != ModelName::LastWeek
            && let Some(parts) = self.parts(&explanation.forecast, &scene, &estimate)
        {
            [explanation.peak, explanation.average] = parts;
        }
        let moved = |by: f64| {
            self.forecast(
                &Question { temperature_offset: question.temperature_offset + by, ..*question },
                known,
            )
        };
        let (warmer, colder) = (moved(1.0)?, moved(-1.0)?);
        explanation.per_degree =
            [warmer.peak.value - colder.peak.value, warmer.average.value - colder.average.value]
                .map(|change| change / 2.0);
        Ok(explanation)
    }

    /// The members as each would answer alone, and the model that answered if it is none of them.
    fn members(
        &self,
        question: &Question,
        known: &Known,
        answered: ModelName,
        scene: &Scene,
    ) -> Vec<MemberForecast> {
        let present = self.panel(&scene.ahead).map(|member| member.is_some());
        let weights = &self.weights[scene.gap.min(MAX_GAP) - 1];
        let outsider = Some(answered)
            .filter(|name| *name != ModelName::Blend && !ModelName::MEMBERS.contains(name));
        let member = |(place, model): (usize, ModelName)| {
            let alone = self
                .forecast(&Question { model, ..*question }, known)
                .ok()
                .filter(|alone| alone.model == model)?;
            let share = Measure::BOTH.map(|measure| match answered {
                ModelName::Blend => weights.shares(measure, present)[place],
                _ => f64::from(model == answered),
            });
            Some(MemberForecast {
                model,
                peak: alone.peak.value,
                average: alone.average.value,
                share,
            })
        };
        ModelName::MEMBERS.into_iter().chain(outsider).enumerate().filter_map(member).collect()
    }

    /// Only `nfn` is a sum of causes, so it supplies the split. Where the model that answered
    /// differs from it, the difference goes to the base; today's hours go to recent errors.
    fn parts(
        &self,
        forecast: &DayForecast,
        scene: &Scene,
        estimate: &Estimate,
    ) -> Option<[Parts; 2]> {
        let AnyPredictor::Nfn(neurons) = self.predictor(ModelName::Nfn)? else { return None };
        let mut hours = neurons.contributions(&scene.ahead);
        hours
            .iter_mut()
            .zip(estimate.update.shift)
            .for_each(|(hour, shift)| hour.recent_errors += f64::from(shift));
        let stages = hours.map(|hour| stages(&hour));
        let curve = estimate.prediction.hours.unwrap_or(stages.map(|hour| hour[4] as f32));
        let top = curve.iter().position(|&load| load == highest(&curve))?;
        let average = std::array::from_fn(|stage| {
            (stages.iter().map(|hour| hour[stage].exp()).sum::<f64>() / HOURS as f64).ln()
        });
        let split = |stages: [f64; 5], modelled: f64, served: f64| {
            let [base, season, day_type, weather, _] =
                stages.map(|stage| self.scale.load(stage + modelled - stages[4]));
            Parts {
                base,
                season: season - base,
                day_type: day_type - season,
                weather: weather - day_type,
                recent_errors: served - weather,
            }
        };
        let modelled = estimate.prediction;
        let parts = [
            split(stages[top], modelled.peak, forecast.peak.value),
            split(average, modelled.average, forecast.average.value),
        ];
        parts
            .iter()
            .all(|parts| (parts.base + parts.season + parts.day_type + parts.weather).is_finite())
            .then_some(parts)
    }

    fn similar_days(&self, day: &Day) -> Vec<SimilarDay> {
        let mut ranked: Vec<_> =
            self.normal_days.iter().map(|past| (past.distance(day), past)).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        let temperature = |celsius: f32| (self.climate.days() > 0).then(|| degrees(celsius));
        let similar = |(_, past): (f64, &PastDay)| SimilarDay {
            date: past.date,
            day_type: past.day_type,
            temperature_max: temperature(past.temperatures[0]),
            temperature_min: temperature(past.temperatures[1]),
            peak: self.scale.load(past.load[0].into()),
            average: self.scale.load(past.load[1].into()),
        };
        ranked.into_iter().take(SIMILAR_DAYS).map(similar).collect()
    }

    /// The blend's forecast of the next working day, for each steady mean temperature within the
    /// range that the site has seen.
    pub fn temperature_response(&self) -> Vec<ResponsePoint> {
        let means =
            || self.normal_days.iter().map(|day| (day.temperatures[0] + day.temperatures[1]) / 2.0);
        let (Some(today), Some(least), Some(most)) =
            (&self.today, means().reduce(f32::min), means().reduce(f32::max))
        else {
            return Vec::new();
        };
        let dates = (0..14).map(|ahead| add_days(today.date, ahead));
        let length =
            dates.clone().position(|date| self.calendar.kind(date).working()).unwrap_or(0) + 1;
        let point = |temperature: i32| {
            let hours = self.climate.curve().map(|distance| temperature as f32 + distance);
            let first = DayWeather::new(hours, self.climate.humidity().copied(), None);
            let weather = first.after(Some(&first));
            let ahead: Vec<_> = dates
                .clone()
                .take(length)
                .map(|date| Day::ahead(date, self.calendar.kind(date), weather.clone()))
                .collect();
            let load = self.at_midnight(ModelName::Blend, &ahead, &mut Vec::new())?;
            Some(ResponsePoint {
                temperature: temperature.into(),
                peak: self.scale.load(load.peak),
                average: self.scale.load(load.average),
            })
        };
        (least.floor() as i32..=most.ceil() as i32)
            .filter(|_| self.climate.days() > 0)
            .filter_map(point)
            .collect()
    }
}

/// The running sum of the causes.
fn stages(hour: &Contributions) -> [f64; 5] {
    let mut sum = 0.0;
    [hour.base, hour.season, hour.day_type, hour.weather, hour.recent_errors].map(|part| {
        sum += part;
        sum
    })
}
