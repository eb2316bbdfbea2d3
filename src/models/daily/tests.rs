use serde::{Deserialize, Serialize};

use super::*;
use crate::models::kalman_fnn::KalmanFnn;
use crate::models::lead::Lead;
use crate::models::sfnn::Sfnn;
use crate::models::testing::{Site, mean_absolute, walk_forward};
use crate::models::{Day, DayWeather, EventKind, Model, Predictor, RuleSet, Typical};
use crate::series::ModelSettings;

fn fresh<M: Model>() -> M {
    M::new(&ModelSettings::default())
}

fn reasons(model: &impl Model, kinds: &[EventKind]) -> Vec<String> {
    let events = model.status().events.into_iter();
    events.filter(|event| kinds.contains(&event.kind)).map(|event| event.reason).collect()
}

/// Runs each check on both models.
macro_rules! for_both {
    ($($check:ident),* $(,)?) => {
        mod sfnn { $(#[test] fn $check() { super::$check::<super::Sfnn>() })* }
        mod kalman_fnn { $(#[test] fn $check() { super::$check::<super::KalmanFnn>() })* }
    };
}

for_both!(
    a_lasting_step_is_followed_and_triggers_retraining,
    humidity_is_used_from_when_it_begins,
    the_week_ahead_network_changes_only_at_the_end_of_a_week,
    an_abnormal_day_is_noted_and_not_learned,
    a_dead_feed_still_gets_a_forecast,
    temperature_is_used_from_when_it_begins,
);

fn a_lasting_step_is_followed_and_triggers_retraining<M: Model>() {
    let days = Site { step_at: 400, ..Site::default() }.days(440);
    for horizon in [1, 7] {
        let mut model: M = fresh();
        let errors = walk_forward(&mut model, &days, 0, horizon);
        assert!(
            mean_absolute(&errors, 10) < 0.03,
            "horizon {horizon}: {}",
            mean_absolute(&errors, 10)
        );
        let trainings = reasons(&model, &[EventKind::Retrained, EventKind::Kept]);
        assert!(trainings[trainings.len() - 1].starts_with("the error rose"), "{trainings:?}");
    }
}

fn humidity_is_used_from_when_it_begins<M: Model>() {
    // The history does not double in these days, so no retraining is needed to bring it in.
    let days = Site { humidity_from: 230, ..Site::default() }.days(440);
    let mut model: M = fresh();
    let reads_humidity = |model: &M| model.status().networks[0].inputs.concat().contains("humid");
    walk_forward(&mut model, &days[..230], 0, 1);
    assert!(!reads_humidity(&model));
    let errors = walk_forward(&mut model, &days, 230, 1);
    assert!(reads_humidity(&model));
    // Humidity alone moves this load by 0.025 on average.
    assert!(mean_absolute(&errors, 60) < 0.018, "{}", mean_absolute(&errors, 60));
}

fn temperature_is_used_from_when_it_begins<M: Model>() {
    let mut days = Site::default().days(440);
    for day in &mut days[..230] {
        day.weather = DayWeather::new([DayWeather::MILD; _], Default::default(), None);
    }
    let errors = walk_forward(&mut fresh::<M>(), &days, 0, 1);
    let without = mean_absolute(&errors[..200], 150);
    let with = mean_absolute(&errors, 60);
    assert!(with < 0.6 * without, "{without} without temperature, and {with} with it");
}

fn the_week_ahead_network_changes_only_at_the_end_of_a_week<M: Model>() {
    let days = Site::default().days(80);
    let mut model: M = fresh();
    walk_forward(&mut model, &days[..63], 0, 1);
    // Only a network that has learned can differ in how it answers a change of weather.
    let response = |model: &M, horizon: usize| {
        let peak = |day: &Day| {
            let day = Day { weather: day.weather.clone(), ..days[79].clone() };
            model.predictor().unwrap().predict(&[], &vec![day; horizon]).peak
        };
        peak(&days[0]) - peak(&days[79])
    };
    let adaptations = |model: &M| {
        let last = |lead| model.status().events.into_iter().rfind(|event| event.lead == Some(lead));
        Lead::BOTH.map(|lead| last(lead.hours()).map(|event| event.date))
    };
    for index in 63..70 {
        let before = response(&model, 1);
        model.learn(&days[..=index]);
        let week_ended = if index == 69 { 69 } else { 62 };
        assert_eq!(adaptations(&model), [index, week_ended].map(|at| Some(days[at].date)));
        assert_ne!(response(&model, 1), before);
        assert_eq!(response(&model, 1) == response(&model, 7), index == 69);
    }
}

fn an_abnormal_day_is_noted_and_not_learned<M: Model>() {
    let mut days = Site::default().days(45);
    (days[43].peak, days[43].average, days[43].load) = (None, None, [-3.0; _]);
    let mut model: M = fresh();
    walk_forward(&mut model, &days[..43], 0, 1);
    let before = model.predictor().unwrap().predict(&days[22..43], &days[43..]);
    model.learn(&days[..44]);
    assert_eq!(model.predictor().unwrap().predict(&days[23..44], &days[44..]), before);
    assert_eq!(reasons(&model, &[EventKind::Skipped]).len(), 1);
}

fn a_dead_feed_still_gets_a_forecast<M: Model>() {
    let errors = walk_forward(&mut fresh::<M>(), &Site::default().days(520), 0, 60);
    assert!(mean_absolute(&errors, 60) < 0.03, "{}", mean_absolute(&errors, 60));
}

/// Stands in for a network whose quality depends on how many days it was trained on.
#[derive(Clone, Serialize, Deserialize)]
struct Scripted {
    days: usize,
}

impl Network for Scripted {
    fn effect(&self, day: &DayFeatures) -> Outputs {
        // Of the trainings on 7, 11 and 21 days, only the second misjudges the weekend.
        let weekend = if self.days == 11 { 5.0 } else { 1.0 / self.days as f32 };
        [weekend * f32::from(!day.label.working); OUTPUTS]
    }

    fn rule_count(&self) -> usize {
        self.days
    }

    fn input_names(&self) -> Vec<String> {
        Vec::new()
    }

    fn rules(&self, _: &Typical) -> RuleSet {
        RuleSet::default()
    }
}

impl Learner for Scripted {
    type Network = Self;

    fn train(examples: &[Example]) -> Self {
        Self { days: examples.len() }
    }

    fn adapt(&mut self, _: &[Example]) {}

    fn network(&self) -> &Self {
        self
    }
}

#[test]
fn a_new_network_is_fitted_without_its_trial_days_and_replaces_only_a_worse_one() {
    let days = Site::default().days(28);
    let mut model = fresh::<Adaptive<Scripted>>();
    let mut in_use_after = |first: usize, end: usize| {
        walk_forward(&mut model, &days[..end], first, 1);
        let status = model.status();
        let last = status.events.iter().rfind(|event| event.lead.is_none()).unwrap();
        assert_eq!(last.reason.starts_with("the history has doubled"), first > 0);
        (last.kind, status.networks[0].rules, status.networks[1].rules)
    };
    assert_eq!(in_use_after(0, 7), (EventKind::Retrained, 7, 7));
    assert_eq!(in_use_after(7, 14), (EventKind::Kept, 7, 7));
    assert_eq!(in_use_after(14, 28), (EventKind::Retrained, 21, 21));
}
