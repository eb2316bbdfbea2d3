//! Sites whose load is the sum of others'.

use super::*;
use crate::series::{AdjustmentKind, Flag, Operation, Terms};

/// The usual readings, with the load changed.
fn with_load(period: Range<Timestamp>, change: impl Fn(f64) -> f64) -> Vec<Reading> {
    let changed = |one: Reading| Reading {
        values: one.values.with(Variable::Load, one.values.load().map(&change)),
        ..one
    };
    readings(period).into_iter().map(changed).collect()
}

/// So that sums are exact, whatever their order.
fn whole(period: Range<Timestamp>, times: f64) -> Vec<Reading> {
    with_load(period, |load| load.round() * times)
}

fn message(forecast: &DayForecast, code: WarningCode) -> &str {
    &forecast.warnings.iter().find(|warning| warning.code == code).unwrap().message
}

impl Rig {
    async fn sum(&self, site: &str, parts: &[&str]) {
        let change = |site: &mut Site| {
            site.sum_of = parts.iter().map(|name| id(name)).collect();
            site.deleted_parts.clear();
            Ok(())
        };
        self.store().put_site(&id(site), change).await.unwrap();
    }

    /// `all` is the total of `c` and of `pair`, which is that of `a` and `b`. It has its own weather.
    async fn with_totals() -> Self {
        let rig = Self::at(at(30, 9)).await;
        for (site, times) in [("a", 1.0), ("b", 2.0), ("c", 4.0), ("all", 100.0)] {
            rig.post(site, whole(at(0, 0)..at(30, 9), times)).await;
        }
        rig.sum("pair", &["a", "b"]).await;
        rig.sum("all", &["pair", "c"]).await;
        rig
    }

    async fn named_tomorrow(&self, site: &str) -> DayForecast {
        let view = self.view(site).await.for_audience(Audience::EveryPart);
        view.forecast(&ForecastRequest::new(add_days(view.today(), 1), ModelName::Blend)).unwrap()
    }

    async fn adjust(
        &self,
        site: &str,
        kind: AdjustmentKind,
        period: Range<Timestamp>,
        by: (Operation, f64),
    ) {
        let (from, to, (operation, amount)) = (period.start, Some(period.end), by);
        let terms = Terms { kind, from, to, operation, amount, reason: String::new() };
        self.store()
            .add_adjustment(&id(site), terms, None, self.engine.clock().now())
            .await
            .unwrap();
    }
}

#[tokio::test]
async fn a_total_is_forecast_as_a_site_with_the_summed_load_and_follows_a_correction() {
    let mut rig = Rig::with_totals().await;
    rig.post("plain", whole(at(0, 0)..at(30, 9), 7.0)).await;
    assert_eq!(rig.tomorrow("all").await, rig.tomorrow("plain").await);

    rig.post("a", with_load(at(28, 3)..at(28, 9), |load| load.round() + 50.0)).await;
    rig.post("plain", with_load(at(28, 3)..at(28, 9), |load| 7.0 * load.round() + 50.0)).await;
    rig.days_learned();
    let corrected = rig.tomorrow("all").await;
    assert_eq!(rig.days_learned(), 3, "only the days since the correction");
    assert_eq!(corrected, rig.tomorrow("plain").await);

    rig.restart().await;
    rig.post("b", with_load(at(10, 3)..at(10, 9), |load| 2.0 * load.round() + 50.0)).await;
    rig.post("plain", with_load(at(10, 3)..at(10, 9), |load| 7.0 * load.round() + 50.0)).await;
    assert_eq!(rig.tomorrow("all").await, rig.tomorrow("plain").await);
    assert_eq!(rig.past("all").await, rig.past("plain").await);
}

#[tokio::test]
async fn a_total_has_only_the_hours_that_all_have_and_names_a_late_part() {
    let rig = Rig::with_totals().await;
    rig.set_clock(at(31, 20));
    for (site, times) in [("a", 1.0), ("c", 4.0)] {
        rig.post(site, whole(at(30, 9)..at(31, 20), times)).await;
    }
    rig.store().delete_readings(&id("c"), at(30, 7)..at(30, 9)).await.unwrap();
    assert_eq!(rig.view("all").await.learned_through(), Some(at(30, 6)));
    let late = rig.named_tomorrow("all").await;
    assert!(message(&late, WarningCode::StaleReadings).contains("of \"b\" are late"));
    let unnamed = rig.tomorrow("all").await;
    assert!(message(&unnamed, WarningCode::StaleReadings).contains("of a part are late"));

    rig.post("b", whole(at(30, 9)..at(31, 20), 2.0)).await;
    assert_eq!(rig.view("all").await.learned_through(), Some(at(31, 19)));
    assert!(!codes(&rig.tomorrow("all").await).contains(&WarningCode::StaleReadings));
    let hours = rig.engine.hours(&id("all"), at(30, 6)..at(30, 10)).await.unwrap();
    let has_load: Vec<_> = hours.iter().map(|hour| hour.values.load().is_some()).collect();
    assert_eq!(has_load, [true, false, false, true]);
}

#[tokio::test]
async fn a_deleted_part_leaves_every_total_above_it_and_a_namesake_does_not_come_in() {
    let rig = Rig::with_totals().await;
    rig.post("plain", whole(at(0, 0)..at(30, 9), 6.0)).await;
    rig.view("all").await;
    rig.store().delete_site(&id("a")).await.unwrap();
    rig.post("a", whole(at(30, 8)..at(30, 9), 1.0)).await;
    let without = rig.named_tomorrow("all").await;
    assert_eq!(without.hours, rig.tomorrow("plain").await.hours);
    assert!(message(&without, WarningCode::MissingPart).contains("\"a\""));
    rig.sum("pair", &["b"]).await;
    assert_eq!(rig.tomorrow("all").await, rig.tomorrow("plain").await);
}

#[tokio::test]
async fn a_dead_meter_that_hides_in_the_sum_is_not_learned_and_is_named() {
    let rig = Rig::with_totals().await;
    rig.post("a", with_load(at(30, 2)..at(30, 6), |_| 0.0)).await;
    let forecast = rig.named_tomorrow("all").await;
    assert!(message(&forecast, WarningCode::SuspectReadings).ends_with("at \"a\"."));
    let hours = rig.engine.hours(&id("all"), at(30, 1)..at(30, 7)).await.unwrap();
    let dead: Vec<_> = hours.iter().map(|hour| hour.flag == Some(Flag::Dead)).collect();
    assert_eq!(dead, [false, true, true, true, true, false]);
}

#[tokio::test]
async fn a_total_follows_its_parts_adjustments_and_does_not_learn_their_events() {
    let rig = Rig::with_totals().await;
    let own = rig.tomorrow("all").await;
    let (cut, evening) = (at(29, 15)..at(29, 19), at(31, 17)..at(31, 19));
    rig.post("a", with_load(cut.clone(), |load| load.round() - 500.0)).await;
    rig.adjust("a", AdjustmentKind::Event, cut, (Operation::Add, -500.0)).await;
    assert_eq!(rig.tomorrow("all").await, own);

    let part = rig.tomorrow("b").await;
    rig.adjust("b", AdjustmentKind::Override, evening.clone(), (Operation::Multiply, 1.5)).await;
    let adjusted = rig.tomorrow("all").await;
    for ((hour, own), part) in adjusted.hours.iter().zip(&own.hours).zip(&part.hours) {
        let added = if evening.contains(&hour.start) { 0.5 * part.load.value } else { 0.0 };
        assert!((hour.load.value - own.load.value - added).abs() < 1e-6, "{hour:?}");
    }
}

#[tokio::test]
async fn a_total_borrows_its_parts_weather_until_it_has_its_own() {
    let rig = Rig::with_totals().await;
    let borrowed = rig.tomorrow("pair").await;
    assert!(borrowed.weather.temperature_max.is_some());
    rig.post("plain", whole(at(0, 0)..at(30, 9), 3.0)).await;
    let plain = rig.tomorrow("plain").await;
    assert!((borrowed.peak.value / plain.peak.value - 1.0).abs() < 0.01);
    rig.post("pair", readings(at(0, 0)..at(30, 9))).await;
    assert_eq!(rig.tomorrow("pair").await, plain);
}
