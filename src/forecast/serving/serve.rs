//! Answers a request for a day's forecast, with another model if the one asked cannot.

use super::remarks::{change_warning, outside_note};
use super::state::{KnownWeather, ServingState};
use crate::forecast::answer::{DayForecast, ForecastRequest, NoForecast, Step};
use crate::forecast::open_day::OpenDay;
use crate::forecast::pipeline::{Advice, Pipeline, PointForecast};
use crate::forecast::stages::assemble::Frame;
use crate::forecast::stages::draft::Draft;
use crate::forecast::stages::intervals::standard_half_width;
use crate::forecast::stages::local_day::LocalDay;
use crate::inputs::HorizonInputs;
use crate::series::{Band, ModelName, PerMeasure};

/// Before any day has ended, the error's standard deviation is guessed as this share of the load.
const FIRST_DAY_ERROR_SHARE: f64 = 0.25;

/// A forecast with what it was made from, unless it came straight from readings.
pub struct Served {
    pub forecast: DayForecast,
    pub workings: Option<Workings>,
}

pub struct Workings {
    pub inputs: HorizonInputs,
    pub point: PointForecast,
    /// Before outside forecasts and adjustments.
    pub own: PerMeasure<f64>,
    /// Whether the site's schedule changed the day.
    pub is_scheduled: bool,
}

impl ServingState {
    pub fn forecast(
        &self,
        request: &ForecastRequest,
        known: &KnownWeather,
    ) -> Result<DayForecast, NoForecast> {
        self.serve(request, known).map(|served| served.forecast)
    }

    /// A forecast of this state's, with a row of its `hours` for each quarter or half hour.
    pub fn in_steps(&self, forecast: DayForecast, step: Step, coverage: f64) -> DayForecast {
        let day = LocalDay::new(&self.setup.calendar, forecast.date);
        let read = self.today.iter().chain(&self.yesterday).find(|read| read.date == day.date);
        self.within_hour.split(forecast, &day, read, step, coverage)
    }

    pub(super) fn serve(
        &self,
        request: &ForecastRequest,
        known: &KnownWeather,
    ) -> Result<Served, NoForecast> {
        self.check_running(request.model)?;
        let today = self.today.as_ref().ok_or(NoForecast::NoHistory)?;
        let day = LocalDay::new(&self.setup.calendar, request.date);
        if request.date < today.date {
            let forecast = self.ended_day(&day, request.model).ok_or(NoForecast::Past(day.date))?;
            return Ok(Served { forecast, workings: None });
        }
        let (mut inputs, sensors) = self.inputs(today, day.date, known);
        if request.temperature_offset != 0.0 {
            inputs = inputs.warmed(request.temperature_offset as f32);
        }
        let pipeline = Pipeline::new(&self.fitted, &self.regime, today, &inputs);
        let advice = Advice {
            adjustments: &self.operator.adjustments,
            outside: &self.operator.outside,
            outside_fits: &self.outside_fits,
            origin: request.asked,
        };
        let mut fallbacks = [request.model, ModelName::Blend, ModelName::LastWeek].into_iter();
        let run = |model| pipeline.run(model, &day, request.coverage, &advice);
        let Some(staged) = fallbacks.find_map(run) else {
            let draft = like_today(today, &day, request.coverage).ok_or(NoForecast::NoHistory)?;
            let frame = Frame::new(&day, ModelName::LastWeek, &inputs);
            let mut forecast = frame.assemble(draft, advice.adjustments);
            self.add_remarks(&mut forecast, request.model, &inputs, &sensors, &[], None);
            return Ok(Served { forecast, workings: None });
        };
        let mut forecast = staged.forecast;
        let left_out = |&member: &ModelName| {
            forecast.model == ModelName::Blend
                && self.is_due(member)
                && pipeline.at_midnight(member, day.date).is_none()
        };
        let dropped: Vec<_> = ModelName::MEMBERS.into_iter().filter(left_out).collect();
        self.add_remarks(
            &mut forecast,
            request.model,
            &inputs,
            &sensors,
            &dropped,
            Some(staged.bands),
        );
        let regime = pipeline.regime();
        forecast.warnings.extend(regime.change.as_ref().map(change_warning));
        forecast.notes.extend(forecast.outside.iter().filter_map(outside_note));
        let own = staged.own.measures().map(|band| band.value);
        let is_scheduled = regime.schedule_of(day.date, &inputs.day(day.date).kind).is_some();
        let workings = Workings { inputs, point: staged.point, own, is_scheduled };
        Ok(Served { forecast, workings: Some(workings) })
    }

    /// An archive's today may have ended already. Its forecast is then what happened.
    fn ended_day(&self, day: &LocalDay, model: ModelName) -> Option<DayForecast> {
        let read = self.yesterday.as_ref().filter(|ended| ended.date == day.date)?;
        read.actual(day.length()).filter(|actual| !actual.suspect)?;
        let inputs = HorizonInputs::observed(std::slice::from_ref(self.fitted.recent.last()?));
        let frame = Frame { horizon: None, ..Frame::new(day, model, &inputs) };
        let draft =
            Draft::of_hours(day, read, |_| Band::exactly(0.0), |_, load| Band::exactly(load));
        let mut forecast = frame.assemble(draft, &[]);
        forecast
            .notes
            .push("Every hour of this day has been read, so these are its actual loads.".into());
        Some(forecast)
    }
}

/// Before any day has ended, every day is taken to be like today so far.
fn like_today(today: &OpenDay, day: &LocalDay, coverage: f64) -> Option<Draft> {
    let size = today.usable().map(f64::abs).reduce(f64::max)?;
    let half_width = FIRST_DAY_ERROR_SHARE * size * standard_half_width(coverage);
    let band = |value: f64| Band { value, lower: value - half_width, upper: value + half_width };
    let curve = today.hourly_filled();
    Some(Draft::of_hours(day, today, |clock| band(curve[clock].into()), |_, load| band(load)))
}
