//! The SFNN as its paper prints it: five inputs, separate networks for weekdays and weekends, and
//! each new day iterated on until its error is insignificant.

use std::sync::Arc;

use fearless_simd::{Level, dispatch};
use jiff::civil::Date;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::layer::{self, Layer, Trace};
use super::rule_base::{Input, RuleBase, Values, Wording};
use crate::models::daily::retraining::Watch;
use crate::models::daily::wording::{Quantity, label, percent_above};
use crate::models::daily::{LEADS, draw, ends_week, event, lead_for, push_within, seeded, skipped};
use crate::models::{
    Day, EventKind, Journal, Model, NetworkStatus, Prediction, Predictor, RuleSet, Status, Typical,
};
use crate::series::{DayPattern, Measure, ModelSettings, days_between};

/// The paper's equation 1. "Like" days are all weekdays, or all weekend days and holidays.
const INPUTS: [&str; 5] = [
    "load of the last like day",
    "load of the like day before that",
    "high",
    "high of the last like day",
    "high of the like day before that",
];
const CLASSES: [&str; 2] = ["weekday", "weekend"];
/// The normal days needed for a first training.
const FIRST_DAYS: usize = 14;

/// The paper's `I_max`.
const ITERATIONS: usize = 2400;
/// Training stops when the mean square error of fifty iterations is below the square of this. A
/// network that does not get there is started again with more rules.
const GOOD_FIT: f32 = 0.01;
const RULE_COUNTS: [usize; 3] = [8, 12, 16];
/// The bounds that equation 17's rate is held within.
const LEAST_RATE: f32 = 0.02;
const MOST_RATE: f32 = 0.1;
/// A new rule's `w1`.
const STEEPNESS: f32 = 0.3;
/// The error at which iterating on a new day stops.
const INSIGNIFICANT: f32 = 0.001;

/// A normal day.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Summary {
    date: Date,
    class: usize,
    high: f32,
    load: [f32; 2],
}

impl Summary {
    fn new(day: &Day) -> Option<Self> {
        let load = [day.peak? as f32, day.average? as f32];
        Some(Self { date: day.date, class: class(day), high: day.weather.high, load })
    }
}

fn class(day: &Day) -> usize {
    usize::from(day.kind.pattern != DayPattern::Weekday)
}

/// The inputs for a day, from the two newest like days that are `known`, or failing those any.
fn values(known: &[Summary], class: usize, high: f32, measure: Measure) -> Option<Values> {
    let mut like = known.iter().rev().filter(|day| day.class == class);
    let last = like.next().or(known.last())?;
    let before = like.next().unwrap_or(last);
    let k = measure as usize;
    let mut values = Values::default();
    values[..5].copy_from_slice(&[last.load[k], before.load[k], high, last.high, before.high]);
    Some(values)
}

/// Which forecasts a network makes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Role {
    lead: u16,
    class: usize,
    measure: Measure,
}

impl Role {
    fn all() -> impl Iterator<Item = Self> {
        let measures = |lead, class| Measure::BOTH.map(|measure| Self { lead, class, measure });
        LEADS.into_iter().flat_map(move |lead| [0, 1].map(|class| measures(lead, class))).flatten()
    }

    /// The inputs and outcome of each of `days` from index `first` on that is of this class, or of
    /// any class if `strict` is not set.
    fn patterns(self, days: &[Summary], first: usize, strict: bool) -> Vec<(Values, f32)> {
        let pattern = |day: &Summary| {
            let early =
                |other: &Summary| days_between(other.date, day.date) * 24 >= self.lead.into();
            let known = &days[..days.partition_point(early)];
            Some((
                values(known, day.class, day.high, self.measure)?,
                day.load[self.measure as usize],
            ))
        };
        let like = days[first..].iter().filter(|day| !strict || day.class == self.class);
        like.filter_map(pattern).collect()
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Network {
    role: Role,
    base: RuleBase,
    /// The mean load in training, which the rules add to.
    middle: f32,
}

impl Network {
    fn output(&self, values: &Values) -> f32 {
        self.middle + self.base.fire(values, &mut Trace::default())[0]
    }

    /// Equation 16, with its signs corrected. `rate` takes the error and the squared length of the
    /// output's gradient. Returns the error before the step.
    fn step(&mut self, (values, load): &(Values, f32), rate: impl FnOnce(f32, f32) -> f32) -> f32 {
        let (mut trace, mut gradient) = (Trace::default(), Layer::new(self.base.inputs.len()));
        let error = load - self.middle - self.base.fire(values, &mut trace)[0];
        let (x, layer) = (self.base.standardise(values), &mut self.base.layer);
        dispatch!(Level::new(), simd =>
            layer::backward(simd, layer, &x, &trace, [1.0, 0.0, 0.0], &mut gradient));
        let length = gradient.rows_mut().flatten().map(|slope| *slope * *slope).sum();
        let step = 2.0 * rate(error, length) * error.clamp(-0.3, 0.3);
        for (row, slopes) in layer.rows_mut().zip(gradient.rows_mut()) {
            *row = std::array::from_fn(|rule| row[rule] + step * slopes[rule]);
        }
        layer.bound_exponents();
        error
    }

    /// Section 3.1. Returns whether the fit became good.
    fn fit(&mut self, patterns: &[(Values, f32)], random: &mut ChaCha8Rng) -> bool {
        let (mut rate, mut last_error) = (MOST_RATE, 0.0);
        (0..ITERATIONS / 50).any(|_| {
            let iterate = |_| {
                let error = self.step(&patterns[draw(random, patterns.len())], |_, _| rate);
                rate =
                    (rate + 0.2 * error + 0.1 * (error - last_error)).clamp(LEAST_RATE, MOST_RATE);
                last_error = error;
                error * error
            };
            (0..50).map(iterate).sum::<f32>() < 50.0 * GOOD_FIT * GOOD_FIT
        })
    }

    /// `None` if no day has an earlier one far enough before it.
    fn train(role: Role, days: &[Summary], random: &mut ChaCha8Rng) -> Option<Self> {
        let mut choices = [true, false].into_iter().map(|strict| role.patterns(days, 0, strict));
        let patterns = choices.find(|patterns| !patterns.is_empty())?;
        let values: Vec<Values> = patterns.iter().map(|pattern| pattern.0).collect();
        let input = |slot| Input::new(slot, if slot < 2 { 0.2 } else { 9.0 }, &values);
        let blank = RuleBase::new((0..INPUTS.len()).map(input).collect());
        let middle = patterns.iter().map(|pattern| pattern.1).sum::<f32>() / patterns.len() as f32;
        let mut network = Self { role, base: blank.clone(), middle };
        for rules in RULE_COUNTS {
            network.base = blank.clone();
            for rule in 0..rules {
                network.base.add_rule(&values[draw(random, values.len())], STEEPNESS);
                network.base.layer.v[0][rule] = random.random_range(-0.05..0.05);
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
    fn iterate(&mut self, pattern: &(Values, f32)) {
        for _ in 0..50 {
            if self.step(pattern, |_, length| 0.25 / (length + 0.01)).abs() < INSIGNIFICANT {
                break;
            }
        }
    }

    fn describe(&self, typical: &Typical, set: &mut RuleSet) {
        let Role { lead, class, measure } = self.role;
        label(set, lead, measure, |set| {
            self.base.describe(set, typical, &[measure], |slot| {
                let name = format!("the {}, for a {} forecast,", INPUTS[slot], CLASSES[class]);
                let usual = typical.level[measure];
                match slot {
                    0 | 1 => Wording {
                        name,
                        quantity: Quantity::Load,
                        convert: Box::new(move |load| percent_above(load, usual)),
                    },
                    _ => {
                        Wording { name, quantity: Quantity::Temperature, convert: Box::new(|t| t) }
                    }
                }
            });
        });
    }
}

/// The networks, and enough of the latest normal days to hold two of each class a week back.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Networks {
    networks: Arc<Vec<Network>>,
    recent: Vec<Summary>,
}

impl Predictor for Networks {
    fn predict(&self, _past: &[Day], ahead: &[Day]) -> Prediction {
        let (day, lead) = (&ahead[ahead.len() - 1], lead_for(ahead.len()));
        let [peak, average] = Measure::BOTH.map(|measure| {
            let role = Role { lead, class: class(day), measure };
            let network = self.networks.iter().find(|network| network.role == role);
            let values = values(&self.recent, role.class, day.weather.high, measure);
            network.zip(values).map_or(f64::NAN, |(network, values)| network.output(&values).into())
        });
        Prediction { peak, average, hours: None }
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
    watch: Watch,
    journal: Journal,
}

impl PrintedSfnn {
    /// Has the networks of one lead iterate on the last `days` normal days.
    fn adapt(&mut self, lead: u16, days: usize, date: Date) {
        let Networks { networks, recent } = &mut self.current;
        if networks.is_empty() || days == 0 {
            return;
        }
        for network in Arc::make_mut(networks).iter_mut().filter(|n| n.role.lead == lead) {
            for pattern in network.role.patterns(recent, recent.len().saturating_sub(days), true) {
                if (lead, network.role.measure) == (LEADS[0], Measure::Peak) {
                    self.watch.observe((pattern.1 - network.output(&pattern.0)).abs());
                }
                network.iterate(&pattern);
            }
        }
        let reason = format!("the {} ended", if lead == LEADS[0] { "day" } else { "week" });
        self.journal.note(event(date, EventKind::Adapted, Some(lead), reason));
    }

    fn train(&mut self, history: &[Day], date: Date, reason: String) {
        let days: Vec<Summary> = history.iter().filter_map(Summary::new).collect();
        let mut random = seeded(date);
        let networks = Role::all().map(|role| Network::train(role, &days, &mut random));
        if let Some(networks) = networks.collect() {
            self.current.networks = Arc::new(networks);
            self.journal.note(event(date, EventKind::Retrained, None, reason));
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
            push_within(&mut self.current.recent, summary, 28);
            self.days_this_week += 1;
            self.adapt(LEADS[0], 1, day.date);
            if let Some(reason) = self.watch.end_day(FIRST_DAYS) {
                self.train(history, day.date, reason);
            }
        } else {
            self.journal.note(skipped(day));
        }
        if ends_week(day) {
            let days = std::mem::take(&mut self.days_this_week);
            self.adapt(LEADS[1], days, day.date);
        }
    }

    fn predictor(&self) -> Option<Networks> {
        (!self.current.networks.is_empty()).then(|| self.current.clone())
    }

    fn status(&self) -> Status {
        let networks = self.current.networks.iter().map(|Network { role, base, .. }| {
            let name = |input: &Input| format!("{} ({})", INPUTS[input.slot], CLASSES[role.class]);
            NetworkStatus {
                lead: Some(role.lead),
                measure: Some(role.measure),
                rules: base.layer.rules().count(),
                inputs: base.inputs.iter().map(name).collect(),
            }
        });
        Status { networks: networks.collect(), events: self.journal.events() }
    }
}
