//! The SFNN as its paper prints it: five inputs, separate networks for weekdays and weekends, and
//! each new day iterated on until its error is insignificant.
//!
//! Where a comment does not name the paper, a setting is our choice.

use std::sync::Arc;

use fearless_simd::{Level, dispatch};
use jiff::civil::Date;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use crate::models::daily::{RetrainingTrigger, push_bounded};
use crate::models::lead::Lead;
use crate::models::model::{horizon_of, target_day};
use crate::models::random::{draw_index, seeded_by};
use crate::models::sfnn::features::FeatureVector;
use crate::models::sfnn::layer::{self, ForwardPass, Layer};
use crate::models::sfnn::rule_base::{Input, RuleBase};
use crate::models::wording::{Quantity, label};
use crate::models::{
    Day, Event, EventKind, Journal, Model, NetworkStatus, Prediction, Predictor, RuleSet, Status,
    Typical,
};
use crate::series::{DayPattern, Measure, ModelSettings, PerMeasure, days_between};

/// The paper's equation 1. "Like" days are all weekdays, or all weekend days and holidays.
const INPUTS: [&str; 5] = [
    "load of the last like day",
    "load of the like day before that",
    "high",
    "high of the last like day",
    "high of the like day before that",
];
/// The first so many are loads, and the rest temperatures.
const LOAD_INPUTS: usize = 2;
/// How much of each the rules take as one unit, in scaled load and in °C.
const LOAD_UNIT: f32 = 0.2;
const TEMPERATURE_UNIT: f32 = 9.0;
/// Enough normal days to hold two of each class a week back.
const KEPT_DAYS: usize = 28;
/// The normal days needed for a first training.
const FIRST_DAYS: usize = 14;

/// The paper's `I_max`.
const ITERATIONS: usize = 2400;
/// Training stops when the mean square error of a round is below the square of this. A network
/// that does not get there is started again with more rules.
const GOOD_FIT: f32 = 0.01;
const ROUND_ITERATIONS: usize = 50;
const RULE_COUNTS: [usize; 3] = [8, 12, 16];
/// The bounds that equation 17's rate is held within.
const LEAST_RATE: f32 = 0.02;
const MOST_RATE: f32 = 0.1;
/// How far that rate moves with the error, and with the error's change.
const RATE_BY_ERROR: f32 = 0.2;
const RATE_BY_CHANGE: f32 = 0.1;
/// An error in scaled load counts for no more than this.
const ERROR_CLIP: f32 = 0.3;
/// A new rule's `v` is drawn within this bound.
const FIRST_V_BOUND: f32 = 0.05;
/// A new rule's `w1`.
const STEEPNESS: f32 = 0.3;
/// The error at which iterating on a new day stops.
const INSIGNIFICANT: f32 = 0.001;
/// The rate on a new day is the first of these over the gradient's squared length plus the second.
const NEW_DAY_RATE: f32 = 0.25;
const NEW_DAY_DAMPING: f32 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum DayClass {
    Weekday,
    /// Holidays too.
    Weekend,
}

impl DayClass {
    const BOTH: [Self; 2] = [Self::Weekday, Self::Weekend];

    fn of(day: &Day) -> Self {
        if day.kind.pattern == DayPattern::Weekday { Self::Weekday } else { Self::Weekend }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Weekday => "weekday",
            Self::Weekend => "weekend",
        }
    }
}

/// A normal day.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Summary {
    date: Date,
    class: DayClass,
    high: f32,
    load: PerMeasure<f32>,
}

impl Summary {
    fn new(day: &Day) -> Option<Self> {
        let load = PerMeasure { peak: day.peak? as f32, average: day.average? as f32 };
        Some(Self { date: day.date, class: DayClass::of(day), high: day.weather.high, load })
    }
}

/// A day's features, from the two newest like days that are `known`, or failing those any.
fn features(
    known: &[Summary],
    class: DayClass,
    high: f32,
    measure: Measure,
) -> Option<FeatureVector> {
    let mut like = known.iter().rev().filter(|day| day.class == class);
    let last = like.next().or(known.last())?;
    let before = like.next().unwrap_or(last);
    let inputs = [last.load[measure], before.load[measure], high, last.high, before.high];
    let mut features = FeatureVector::default();
    features[..INPUTS.len()].copy_from_slice(&inputs);
    Some(features)
}

/// A day to train on.
struct Pattern {
    features: FeatureVector,
    load: f32,
}

/// Which forecasts a network makes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Role {
    lead: Lead,
    class: DayClass,
    measure: Measure,
}

impl Role {
    fn all() -> impl Iterator<Item = Self> {
        let measures = |lead, class| Measure::BOTH.map(|measure| Self { lead, class, measure });
        let classes = move |lead| DayClass::BOTH.map(|class| measures(lead, class));
        Lead::BOTH.into_iter().flat_map(classes).flatten()
    }

    /// A pattern for each of `days` from index `first` on. `own_class` leaves other classes out.
    fn patterns(self, days: &[Summary], first: usize, own_class: bool) -> Vec<Pattern> {
        let pattern = |day: &Summary| {
            let early =
                |other: &Summary| days_between(other.date, day.date) >= self.lead.days() as i32;
            let known = &days[..days.partition_point(early)];
            let features = features(known, day.class, day.high, self.measure)?;
            Some(Pattern { features, load: day.load[self.measure] })
        };
        let like = days[first..].iter().filter(|day| !own_class || day.class == self.class);
        like.filter_map(pattern).collect()
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Network {
    role: Role,
    base: RuleBase,
    /// The mean load in training, which the rules add to.
    mean: f32,
}

impl Network {
    fn output(&self, values: &FeatureVector) -> f32 {
        self.mean + self.base.fire(values, &mut ForwardPass::default())[0]
    }

    /// Equation 16, with its signs corrected. `rate` takes the error and the squared length of the
    /// output's gradient. Returns the error before the step.
    fn step(&mut self, pattern: &Pattern, rate: impl FnOnce(f32, f32) -> f32) -> f32 {
        let mut pass = ForwardPass::default();
        let mut gradient = Layer::new(self.base.inputs.len());
        let error = pattern.load - self.mean - self.base.fire(&pattern.features, &mut pass)[0];
        let x = self.base.standardise(&pattern.features);
        let layer = &mut self.base.layer;
        dispatch!(Level::new(), simd =>
            layer::backward(simd, layer, &x, &pass, [1.0, 0.0, 0.0], &mut gradient));
        let length = gradient.rows_mut().flatten().map(|slope| *slope * *slope).sum();
        let step = 2.0 * rate(error, length) * error.clamp(-ERROR_CLIP, ERROR_CLIP);
        for (row, slopes) in layer.rows_mut().zip(gradient.rows_mut()) {
            *row = std::array::from_fn(|rule| row[rule] + step * slopes[rule]);
        }
        layer.bound_exponents();
        error
    }

    /// Section 3.1. Returns whether the fit became good.
    fn fit(&mut self, patterns: &[Pattern], random: &mut ChaCha8Rng) -> bool {
        let mut rate = MOST_RATE;
        let mut last_error = 0.0;
        (0..ITERATIONS / ROUND_ITERATIONS).any(|_| {
            let iterate = |_| {
                let error = self.step(&patterns[draw_index(random, patterns.len())], |_, _| rate);
                rate = (rate + RATE_BY_ERROR * error + RATE_BY_CHANGE * (error - last_error))
                    .clamp(LEAST_RATE, MOST_RATE);
                last_error = error;
                error * error
            };
            (0..ROUND_ITERATIONS).map(iterate).sum::<f32>()
                < ROUND_ITERATIONS as f32 * GOOD_FIT * GOOD_FIT
        })
    }

    /// `None` if no day has an earlier one far enough before it.
    fn train(role: Role, days: &[Summary], random: &mut ChaCha8Rng) -> Option<Self> {
        let mut choices =
            [true, false].into_iter().map(|own_class| role.patterns(days, 0, own_class));
        let patterns = choices.find(|patterns| !patterns.is_empty())?;
        let values: Vec<FeatureVector> = patterns.iter().map(|pattern| pattern.features).collect();
        let input = |slot| {
            Input::new(slot, if slot < LOAD_INPUTS { LOAD_UNIT } else { TEMPERATURE_UNIT }, &values)
        };
        let blank = RuleBase::new((0..INPUTS.len()).map(input).collect());
        let mean = patterns.iter().map(|pattern| pattern.load).sum::<f32>() / patterns.len() as f32;
        let mut network = Self { role, base: blank.clone(), mean };
        for rules in RULE_COUNTS {
            network.base = blank.clone();
            for rule in 0..rules {
                network.base.add_rule(&values[draw_index(random, values.len())], STEEPNESS);
                network.base.layer.v[0][rule] = random.random_range(-FIRST_V_BOUND..FIRST_V_BOUND);
            }
            if network.fit(&patterns, random) {
                break;
            }
        }
        if !network.base.prune(&values).is_empty() {
            network.fit(&patterns, random);
        }
        Some(network)
    }

    /// Section 3.3. Each step goes half of the way that the gradient says is left.
    fn iterate(&mut self, pattern: &Pattern) {
        for _ in 0..ROUND_ITERATIONS {
            let error = self.step(pattern, |_, length| NEW_DAY_RATE / (length + NEW_DAY_DAMPING));
            if error.abs() < INSIGNIFICANT {
                break;
            }
        }
    }

    fn describe(&self, typical: &Typical, set: &mut RuleSet) {
        let Role { lead, class, measure } = self.role;
        let load = Quantity::Load { usual: typical.level[measure] };
        let wording = |slot: usize| {
            let quantity = if slot < LOAD_INPUTS { load } else { Quantity::TEMPERATURE };
            quantity.called(&format!("{}, for a {} forecast,", INPUTS[slot], class.name()))
        };
        label(set, lead, measure, |set| self.base.describe(set, typical, &[measure], wording));
    }
}

/// The networks, and the latest normal days.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Networks {
    networks: Arc<Vec<Network>>,
    recent: Vec<Summary>,
}

impl Predictor for Networks {
    fn predict(&self, _past: &[Day], ahead: &[Day]) -> Prediction {
        let day = target_day(ahead);
        let lead = Lead::within(horizon_of(ahead));
        Prediction::of_measures(PerMeasure::from_fn(|measure| {
            let role = Role { lead, class: DayClass::of(day), measure };
            let network = self.networks.iter().find(|network| network.role == role);
            let values = features(&self.recent, role.class, day.weather.high, measure);
            network.zip(values).map_or(f64::NAN, |(network, values)| network.output(&values).into())
        }))
    }

    fn rules(&self, typical: &Typical) -> Option<RuleSet> {
        let mut set = RuleSet::default();
        self.networks.iter().for_each(|network| network.describe(typical, &mut set));
        Some(set)
    }
}

/// The printed SFNN on the paper's schedule.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct PrintedSfnn {
    current: Networks,
    /// Normal days since the week began.
    days_this_week: usize,
    trigger: RetrainingTrigger,
    journal: Journal,
}

impl PrintedSfnn {
    /// Has the networks of one lead iterate on the last `days` normal days.
    fn adapt(&mut self, lead: Lead, days: usize, date: Date) {
        let Networks { networks, recent } = &mut self.current;
        if networks.is_empty() || days == 0 {
            return;
        }
        for network in Arc::make_mut(networks).iter_mut().filter(|n| n.role.lead == lead) {
            for pattern in network.role.patterns(recent, recent.len().saturating_sub(days), true) {
                if (lead, network.role.measure) == (Lead::Day, Measure::Peak) {
                    self.trigger.observe((pattern.load - network.output(&pattern.features)).abs());
                }
                network.iterate(&pattern);
            }
        }
        let reason = format!("the {} ended", if lead == Lead::Day { "day" } else { "week" });
        self.journal.note(Event::new(date, EventKind::Adapted, Some(lead.hours()), reason));
    }

    fn train(&mut self, history: &[Day], date: Date, reason: String) {
        let days: Vec<Summary> = history.iter().filter_map(Summary::new).collect();
        let mut random = seeded_by(date);
        let networks = Role::all().map(|role| Network::train(role, &days, &mut random));
        if let Some(networks) = networks.collect() {
            self.current.networks = Arc::new(networks);
            self.journal.note(Event::new(date, EventKind::Retrained, None, reason));
        }
    }
}

impl Model for PrintedSfnn {
    type Predictor = Networks;

    fn new(_settings: &ModelSettings) -> Self {
        Self::default()
    }

    fn learn(&mut self, history: &[Day]) {
        let Some(day) = history.last() else { return };
        if let Some(summary) = Summary::new(day) {
            push_bounded(&mut self.current.recent, summary, KEPT_DAYS);
            self.days_this_week += 1;
            self.adapt(Lead::Day, 1, day.date);
            if let Some(reason) = self.trigger.end_day(FIRST_DAYS) {
                self.train(history, day.date, reason);
            }
        } else {
            self.journal.note_abnormal(day);
        }
        if day.calendar().ends_week() {
            let days = std::mem::take(&mut self.days_this_week);
            self.adapt(Lead::Week, days, day.date);
        }
    }

    fn predictor(&self) -> Option<Networks> {
        (!self.current.networks.is_empty()).then(|| self.current.clone())
    }

    fn status(&self) -> Status {
        let networks = self.current.networks.iter().map(|Network { role, base, .. }| {
            let name = |input: &Input| format!("{} ({})", INPUTS[input.slot], role.class.name());
            NetworkStatus {
                lead: Some(role.lead.hours()),
                measure: Some(role.measure),
                rules: base.layer.rules().count(),
                inputs: base.inputs.iter().map(name).collect(),
            }
        });
        Status { networks: networks.collect(), events: self.journal.events() }
    }
}
