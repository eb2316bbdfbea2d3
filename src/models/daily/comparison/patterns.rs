//! The papers' training patterns: which days make them up, their inputs, and their scaling.

use serde::{Deserialize, Serialize};

use crate::models::Day;
use crate::models::daily::kohonen::{self, Gaussian};
use crate::models::daily::wording::{Quantity, percent_above};
use crate::models::rules::{Typical, Variable};
use crate::series::{DayPattern, Measure, ModelSettings, days_between, highest, lowest};

/// The papers' day types, each of which has networks of its own. They go by the site's weekend:
/// `Monday` is the first working day of its week and `Friday` the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Class {
    Monday,
    Midweek,
    Friday,
    Saturday,
    Sunday,
    Holiday,
}

impl Class {
    pub const ALL: [Self; 6] =
        [Self::Monday, Self::Midweek, Self::Friday, Self::Saturday, Self::Sunday, Self::Holiday];

    pub fn of(day: &Day) -> Self {
        if day.kind.holiday.is_some() && !day.kind.weekend {
            Self::Holiday
        } else {
            Self::without_holiday(day)
        }
    }

    pub fn without_holiday(day: &Day) -> Self {
        match day.kind {
            kind if kind.weekend && kind.pattern == DayPattern::Sunday => Self::Sunday,
            kind if kind.weekend => Self::Saturday,
            kind if kind.after_weekend => Self::Monday,
            kind if kind.before_weekend => Self::Friday,
            _ => Self::Midweek,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Monday => "the first working day",
            Self::Midweek => "a midweek day",
            Self::Friday => "the last working day",
            Self::Saturday => "the first weekend day",
            Self::Sunday => "the last weekend day",
            Self::Holiday => "a holiday",
        }
    }
}

/// A figure of a day's weather.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Figure {
    High,
    Low,
    HighestHumidity,
    LowestHumidity,
}

impl Figure {
    pub fn is_humidity(self) -> bool {
        matches!(self, Self::HighestHumidity | Self::LowestHumidity)
    }

    /// NaN where there is no humidity.
    fn of(self, day: &Day) -> f64 {
        let humidity = day.weather.hourly(crate::series::Variable::Humidity);
        f64::from(match self {
            Self::High => day.weather.high,
            Self::Low => day.weather.low,
            Self::HighestHumidity => humidity.map_or(f32::NAN, |hours| highest(hours)),
            Self::LowestHumidity => humidity.map_or(f32::NAN, |hours| lowest(hours)),
        })
    }

    fn name(self) -> &'static str {
        match self {
            Self::High => "high",
            Self::Low => "low",
            Self::HighestHumidity => "highest humidity",
            Self::LowestHumidity => "lowest humidity",
        }
    }
}

/// An input to the forecast of one day from a reference day.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Input {
    ReferenceLoad,
    Reference(Figure),
    Forecast(Figure),
    Change(Figure),
}

impl Input {
    /// Sections 5.1 and 5.2 of the 1995 paper.
    fn list(form: Form, measure: Measure, humid: bool) -> Vec<Self> {
        let figures: &[Figure] = match measure {
            Measure::Peak => &[Figure::High, Figure::HighestHumidity],
            Measure::Average => {
                &[Figure::High, Figure::Low, Figure::HighestHumidity, Figure::LowestHumidity]
            }
        };
        let figures = figures.iter().copied().filter(|figure| humid || !figure.is_humidity());
        match form {
            Form::Correction => figures.map(Self::Change).collect(),
            Form::Load => {
                let weather = figures.flat_map(|f| [Self::Reference(f), Self::Forecast(f)]);
                std::iter::once(Self::ReferenceLoad).chain(weather).collect()
            }
        }
    }

    fn of(self, pair: &Pair) -> f64 {
        match self {
            Self::ReferenceLoad => pair.reference_load,
            Self::Reference(figure) => figure.of(pair.reference),
            Self::Forecast(figure) => figure.of(pair.day),
            Self::Change(figure) => figure.of(pair.day) - figure.of(pair.reference),
        }
    }

    pub fn name(self) -> String {
        match self {
            Self::ReferenceLoad => "reference day's load".into(),
            Self::Reference(figure) => format!("reference day's {}", figure.name()),
            Self::Forecast(figure) => figure.name().into(),
            Self::Change(figure) => format!("{} against the reference day", figure.name()),
        }
    }

    pub fn quantity(self) -> Quantity {
        match self {
            Self::ReferenceLoad => Quantity::Load,
            Self::Change(figure) if figure.is_humidity() => Quantity::HumidityChange,
            Self::Change(_) => Quantity::TemperatureChange,
            Self::Reference(f) | Self::Forecast(f) if f.is_humidity() => Quantity::Humidity,
            Self::Reference(_) | Self::Forecast(_) => Quantity::Temperature,
        }
    }
}

/// What a network's output is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Form {
    Load,
    /// What to add to the reference day's load.
    Correction,
}

/// A day to forecast, and the day that the forecast starts from.
pub struct Pair<'a> {
    pub reference: &'a Day,
    pub reference_load: f64,
    pub day: &'a Day,
}

/// Which forecasts a network makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Role {
    pub lead: u16,
    pub class: Class,
    pub measure: Measure,
}

/// Takes a variable's range to between 0.1 and 0.9: equation 51 of the expert-system paper.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Span([f64; 2]);

impl Span {
    pub const SCALED: [f64; 2] = [0.1, 0.9];

    /// An unknown value is taken as the middle of the range.
    fn scale(self, value: f64) -> f64 {
        let share = (value - self.0[0]) / (self.0[1] - self.0[0]);
        if share.is_nan() { 0.5 } else { 0.1 + 0.8 * share }
    }

    pub fn unscale(self, scaled: f64) -> f64 {
        self.0[0] + (scaled - 0.1) / 0.8 * (self.0[1] - self.0[0])
    }
}

/// Scaled inputs, and the scaled output that they should give.
#[derive(Clone, Debug)]
pub struct Pattern {
    pub inputs: Vec<f64>,
    pub output: f64,
}

/// How days become a network's inputs, and its output a load.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Coding {
    pub role: Role,
    form: Form,
    pub inputs: Vec<(Input, Span)>,
    pub output: Span,
}

/// With fewer patterns than this, a day type borrows those of the others.
const FEWEST_PATTERNS: usize = 5;

impl Coding {
    /// A coding and its patterns, for the days after `history`. `None` if it has too few days.
    pub fn fit(
        form: Form,
        role: Role,
        history: &[Day],
        settings: &ModelSettings,
    ) -> Option<(Self, Vec<Pattern>)> {
        let mut choices = [true, false].into_iter().map(|own| pairs(role, history, settings, own));
        let pairs = choices.find(|pairs| pairs.len() >= FEWEST_PATTERNS)?;
        let humid = pairs.iter().filter(|(pair, _)| {
            pair.reference.weather.hourly(crate::series::Variable::Humidity).is_some()
        });
        let inputs = Input::list(form, role.measure, 2 * humid.count() > pairs.len());
        let span = |input: Input| {
            let least = if input == Input::ReferenceLoad { 0.02 } else { 2.0 };
            (input, Span(kohonen::range(pairs.iter().map(|(pair, _)| input.of(pair)), least)))
        };
        let outputs = pairs.iter().map(|(pair, load)| load - form.origin(pair));
        let output = Span(kohonen::range(outputs.clone(), 0.02));
        let coding = Self { role, form, inputs: inputs.into_iter().map(span).collect(), output };
        let patterns = pairs.iter().zip(outputs).map(|((pair, _), wanted)| Pattern {
            inputs: coding.encode(pair),
            output: output.scale(wanted),
        });
        let patterns = patterns.collect();
        Some((coding, patterns))
    }

    pub fn encode(&self, pair: &Pair) -> Vec<f64> {
        self.inputs.iter().map(|(input, span)| span.scale(input.of(pair))).collect()
    }

    pub fn decode(&self, pair: &Pair, output: f64) -> f64 {
        self.form.origin(pair) + self.output.unscale(output)
    }

    /// One of the inputs in words, with `terms` that are on its scale.
    pub fn variable(&self, index: usize, terms: &[Gaussian], typical: &Typical) -> Variable {
        let (input, span) = self.inputs[index];
        let convert = |scaled: f64| match input {
            Input::ReferenceLoad => {
                percent_above(span.unscale(scaled), typical.level[self.role.measure])
            }
            _ => span.unscale(scaled),
        };
        let quantity = input.quantity();
        let term = |term: &Gaussian| {
            quantity.term(term.centre, [0.0, 1.0], |x| term.membership(x), convert)
        };
        let name = format!("the {}, for {},", input.name(), self.role.class.name());
        quantity.variable(name, terms.iter().map(term).collect())
    }
}

impl Form {
    fn origin(self, pair: &Pair) -> f64 {
        if self == Self::Correction { pair.reference_load } else { 0.0 }
    }
}

/// The pairs of normal days to train on, each with the later day's load: those of the window, and
/// of as many days around this date in earlier years. Holidays are so few that all of them count.
fn pairs<'a>(
    role: Role,
    history: &'a [Day],
    settings: &ModelSettings,
    own_class: bool,
) -> Vec<(Pair<'a>, f64)> {
    let (gap, window) = (usize::from(role.lead / 24), usize::from(settings.window_days));
    let Some(today) = history.last() else { return Vec::new() };
    let in_season = |day: &Day| {
        let age = days_between(day.date, today.date) as usize;
        age < window || (settings.earlier_years && (age + window / 2) % 365 < window)
    };
    let chosen = |day: &Day| match (own_class, role.class) {
        (true, Class::Holiday) => Class::of(day) == Class::Holiday,
        (true, class) => Class::of(day) == class && in_season(day),
        (false, _) => in_season(day),
    };
    let pair = |(reference, day): (&'a Day, &'a Day)| {
        let usable = chosen(day)
            && Class::of(reference) != Class::Holiday
            && days_between(reference.date, day.date) as usize == gap;
        let reference_load = reference.measure(role.measure).filter(|_| usable)?;
        Some((Pair { reference, reference_load, day }, day.measure(role.measure)?))
    };
    history.iter().zip(history.iter().skip(gap)).filter_map(pair).collect()
}
