//! A day's forecast in the site's unit and on the site's clock.

use jiff::civil::Date;

use super::estimate::{Estimate, Reach};
use super::scene::Scene;
use super::{Known, Outlook};
use crate::forecast::bands::deviations;
use crate::forecast::open_day::{OpenDay, clock_of};
use crate::forecast::{
    Band, DayForecast, HourForecast, NoForecast, Question, WeatherSource, WeatherUsed,
};
use crate::models::{DayWeather, HOURS, Measure, fill_holes};
use crate::series::ModelName;

/// A forecast with what it was made from, unless it came straight from readings.
pub struct Served {
    pub forecast: DayForecast,
    pub workings: Option<(Scene, Estimate)>,
}

impl Outlook {
    pub fn forecast(&self, question: &Question, known: &Known) -> Result<DayForecast, NoForecast> {
        self.serve(question, known).map(|served| served.forecast)
    }

    pub(super) fn serve(&self, question: &Question, known: &Known) -> Result<Served, NoForecast> {
        self.check_running(question.model)?;
        let today = self.today.as_ref().ok_or(NoForecast::NoHistory)?;
        if question.date < today.date {
            let ended = self.yesterday.as_ref().filter(|day| day.date == question.date);
            let forecast = ended
                .and_then(|day| self.ended_day(day, question))
                .ok_or(NoForecast::Past(question.date))?;
            return Ok(Served { forecast, workings: None });
        }
        let mut scene = self.scene(today, question.date, known);
        if question.temperature_offset != 0.0 {
            scene.ahead = self.warmed(&scene, question.temperature_offset as f32);
        }
        let answer =
            [question.model, ModelName::Blend, ModelName::LastWeek].into_iter().find_map(|model| {
                let estimate = self.estimate(model, &scene.ahead)?;
                Some((model, self.reach(model, &scene, &estimate, question.coverage)?, estimate))
            });
        let Some((model, reach, estimate)) = answer else {
            let mut forecast =
                self.first_day(today, &scene, question).ok_or(NoForecast::NoHistory)?;
            self.remark(&mut forecast, question, &scene, &[], None);
            return Ok(Served { forecast, workings: None });
        };
        let mut forecast = self.assemble(model, today, &scene, &estimate, &reach);
        self.remark(&mut forecast, question, &scene, &estimate.dropped, Some(&reach));
        Ok(Served { forecast, workings: Some((scene, estimate)) })
    }

    fn assemble(
        &self,
        model: ModelName,
        today: &OpenDay,
        scene: &Scene,
        estimate: &Estimate,
        reach: &Reach,
    ) -> DayForecast {
        let (day, prediction, scale) = (scene.day(), &estimate.prediction, self.scale);
        let mut forecast = self.frame(day.date, model, Some(&day.weather), scene.provenance.source);
        (forecast.gap, forecast.weather.issued) = (scene.gap as u32, scene.provenance.issued);
        let band = |measure: Measure, scaled: f64| {
            Band::around(scaled, reach.sides[measure as usize], scale)
        };
        let Some(curve) = &prediction.hours else {
            (forecast.peak, forecast.average) =
                (band(Measure::Peak, prediction.peak), band(Measure::Average, prediction.average));
            return forecast;
        };
        let hourly = |hour: usize| Band::around(curve[hour].into(), [reach.hours[hour]; 2], scale);
        self.draw(&mut forecast, today, Some(&day.weather), hourly, |measure, load| {
            band(measure, scale.scaled(load)).moved_to(load)
        });
        forecast
    }

    /// Before any day has ended, every day is taken to be like today so far.
    fn first_day(
        &self,
        today: &OpenDay,
        scene: &Scene,
        question: &Question,
    ) -> Option<DayForecast> {
        let size = today.usable().map(f64::abs).reduce(f64::max)?;
        let reach = 0.25 * size * deviations(question.coverage);
        let band = |value: f64| Band { value, lower: value - reach, upper: value + reach };
        let curve = fill_holes(&today.hourly(), &[0.0; HOURS], None, 1.0);
        let mut forecast = self.frame(
            question.date,
            ModelName::LastWeek,
            Some(&scene.day().weather),
            scene.provenance.source,
        );
        forecast.gap = scene.gap as u32;
        self.draw(
            &mut forecast,
            today,
            None,
            |hour| band(curve[hour].into()),
            |_, load| band(load),
        );
        Some(forecast)
    }

    /// An archive's today may have ended already. Its forecast is then what happened.
    fn ended_day(&self, day: &OpenDay, question: &Question) -> Option<DayForecast> {
        let complete = day.actual(clock_of(&self.calendar.zone, day.date).len())?;
        let weather = self.recent.last().map(|day| &day.weather).filter(|_| !complete.suspect)?;
        let source = if weather.is_blank() { WeatherSource::None } else { WeatherSource::Observed };
        let mut forecast = self.frame(day.date, question.model, Some(weather), source);
        self.draw(
            &mut forecast,
            day,
            Some(weather),
            |_| Band::exactly(0.0),
            |_, load| Band::exactly(load),
        );
        forecast
            .notes
            .push("Every hour of this day has been read, so these are its actual loads.".into());
        Some(forecast)
    }

    /// A forecast without its load.
    fn frame(
        &self,
        date: Date,
        model: ModelName,
        weather: Option<&DayWeather>,
        source: WeatherSource,
    ) -> DayForecast {
        let weather = weather.filter(|_| source != WeatherSource::None);
        DayForecast {
            date,
            model,
            day_type: self.calendar.kind(date).day_type(),
            holiday: self.calendar.holiday_name(date),
            gap: 0,
            peak: Band::exactly(0.0),
            peak_time: None,
            average: Band::exactly(0.0),
            hours: Vec::new(),
            weather: WeatherUsed {
                source,
                temperature_max: weather.map(|weather| degrees(weather.high)),
                temperature_min: weather.map(|weather| degrees(weather.low)),
                issued: None,
            },
            warnings: Vec::new(),
            notes: Vec::new(),
        }
    }

    /// Sets the hours, and from them the peak and the average, so that the three always agree.
    /// Hours that `read` has are facts; `summed` gives the band of the peak or mean of the others.
    fn draw(
        &self,
        forecast: &mut DayForecast,
        read: &OpenDay,
        weather: Option<&DayWeather>,
        hourly: impl Fn(usize) -> Band,
        summed: impl Fn(Measure, f64) -> Band,
    ) {
        let weather = weather.filter(|_| forecast.weather.source != WeatherSource::None);
        let (mut facts, mut open) = (Vec::new(), Vec::new());
        for (start, hour) in clock_of(&self.calendar.zone, forecast.date) {
            let fact = read.load_at(start);
            let load = fact.map_or_else(|| hourly(hour), Band::exactly);
            if fact.is_some() { &mut facts } else { &mut open }.push(load.value);
            let temperature = weather.map(|weather| degrees(weather.temperature[hour]));
            forecast.hours.push(HourForecast { start, load, temperature });
        }
        let top = forecast
            .hours
            .iter()
            .reduce(|best, next| if next.load.value > best.load.value { next } else { best });
        forecast.peak_time = top.map(|hour| hour.start);

        let highest = |loads: &[f64]| loads.iter().copied().reduce(f64::max);
        let so_far = highest(&facts).unwrap_or(f64::MIN);
        let to_come = highest(&open).map(|load| summed(Measure::Peak, load));
        forecast.peak = to_come.map_or(Band::exactly(highest(&facts).unwrap_or(0.0)), |band| {
            band.map(|load| load.max(so_far))
        });

        let (sum, count) = (facts.iter().sum::<f64>(), open.len() as f64);
        let rest = summed(Measure::Average, open.iter().sum::<f64>() / count.max(1.0));
        forecast.average =
            rest.map(|mean| (sum + mean * count) / forecast.hours.len().max(1) as f64);
    }
}

/// To a hundredth of a degree, which hides that models hold temperatures in single precision.
pub fn degrees(celsius: f32) -> f64 {
    (f64::from(celsius) * 100.0).round() / 100.0
}
