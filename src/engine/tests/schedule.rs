//! Issuing the forecasts of record, whatever the clock does.

use super::*;
use crate::series::{Adjustment, AdjustmentKind, Operation, Unadjusted, WeatherRow, WeatherValue};

impl Rig {
    /// Moves the clock on, posts the readings since `from`, and does what is due.
    async fn live(&self, from: Timestamp, now: Timestamp) {
        self.set_clock(now);
        self.post("a", readings(from..now)).await;
        self.engine.run_due(&id("a")).await.unwrap();
    }

    async fn records(&self) -> Vec<PastForecast> {
        self.past("a").await.into_iter().filter(|row| row.issued.is_some()).collect()
    }

    /// When the blend's forecasts for the next day were issued.
    async fn issue_times(&self) -> Vec<Timestamp> {
        let next_day = |row: &PastForecast| {
            row.record.lead == 24 && row.record.model == Author::Model(ModelName::Blend)
        };
        self.records().await.into_iter().filter(next_day).filter_map(|row| row.issued).collect()
    }
}

#[tokio::test]
async fn a_live_site_issues_once_a_day_and_never_rewrites() {
    let mut rig = Rig::at(at(0, 0)).await;
    rig.live(at(0, 0), at(37, 9)).await;
    assert_eq!(rig.records().await, []);
    rig.live(at(37, 9), at(37, 10)).await;
    let (served, first) = (rig.tomorrow("a").await, rig.records().await);
    assert_eq!(first.len(), 6 * 7);
    assert_eq!((first[0].record.date, first[0].record.peak), (day(38), served.peak));
    assert_eq!((first[0].curve.len(), &first[0].curve), (23, &served.curve()));

    let halved = |one: Reading| Reading {
        values: one.values.with(Variable::Load, one.values.load().map(|load| load / 2.0)),
        ..one
    };
    rig.post("a", readings(at(30, 0)..at(37, 10)).into_iter().map(halved).collect()).await;
    rig.restart().await;
    rig.live(at(37, 10), at(37, 23)).await;
    assert_ne!(rig.tomorrow("a").await.peak, served.peak);
    assert_eq!(rig.records().await, first);

    // The clocks go forward on this day, and it is scored when it ends.
    rig.live(at(37, 23), at(38, 10)).await;
    assert_eq!(rig.issue_times().await, [at(37, 10), at(38, 10)]);
    assert_eq!(rig.records().await[0].actual, None);
    rig.live(at(38, 10), at(39, 0)).await;
    let peak =
        readings(at(38, 0)..at(39, 0)).iter().filter_map(|one| one.values.load()).reduce(f64::max);
    assert_eq!(rig.records().await[0].actual.map(|actual| actual.peak), peak);
}

#[tokio::test]
async fn after_a_week_down_it_catches_up_and_back_dates_nothing() {
    let mut rig = Rig::at(at(0, 0)).await;
    rig.live(at(0, 0), at(20, 10)).await;
    rig.restart().await;
    rig.live(at(20, 10), at(28, 15)).await;
    assert_eq!(rig.view("a").await.learned_through(), Some(at(28, 14)));
    assert_eq!(rig.issue_times().await, [at(20, 10), at(28, 15)]);
    let missed = day(22)..=day(27);
    let rows = rig.past_where("a", day_ahead(ModelName::Blend, missed)).await;
    assert_eq!(rows.iter().map(|row| row.issued).collect::<Vec<_>>(), [None; 6]);
}

#[tokio::test]
async fn an_archive_issues_nothing_but_a_site_whose_feed_died_goes_on() {
    let rig = Rig::at(at(60, 12)).await;
    rig.post("a", readings(at(0, 0)..at(20, 0))).await;
    rig.engine.run_due(&id("a")).await.unwrap();
    assert_eq!((rig.view("a").await.today(), rig.issue_times().await), (day(19), vec![]));
    assert!(codes(&rig.tomorrow("a").await).contains(&WarningCode::StaleReadings));

    rig.live(at(55, 0), at(60, 12)).await;
    rig.live(at(120, 12), at(120, 12)).await;
    assert_eq!(rig.view("a").await.today(), day(120));
    assert_eq!(rig.issue_times().await, [at(60, 12), at(120, 12)]);
}

#[tokio::test]
async fn a_clock_that_steps_back_issues_nothing_and_loses_nothing() {
    let rig = Rig::at(at(0, 0)).await;
    rig.live(at(0, 0), at(30, 11)).await;
    let before = (rig.tomorrow("a").await, rig.past("a").await);
    for wrong in [at(30, 9), at(25, 12), Timestamp::UNIX_EPOCH] {
        rig.live(wrong, wrong).await;
        rig.live(at(30, 11), at(30, 11)).await;
        assert!((rig.tomorrow("a").await, rig.past("a").await) == before, "{wrong}");
    }
}

#[tokio::test]
async fn forecasts_issued_while_the_clock_ran_ahead_give_way_to_true_ones() {
    let rig = Rig::at(at(0, 0)).await;
    rig.live(at(0, 0), at(30, 11)).await;
    rig.live(at(32, 12), at(32, 12)).await;
    rig.live(at(30, 11), at(30, 13)).await;
    assert_eq!(rig.issue_times().await, [at(30, 11)]);
    rig.live(at(30, 13), at(31, 10)).await;
    rig.live(at(31, 10), at(32, 10)).await;
    assert_eq!(rig.issue_times().await, [at(30, 11), at(31, 10), at(32, 10)]);
}

#[tokio::test]
async fn the_scheduler_issues_without_being_asked() {
    let rig = Rig::at(at(10, 10)).await;
    tokio::spawn(crate::engine::schedule::run(rig.engine.clone()));
    rig.post("a", readings(at(0, 0)..at(10, 10))).await;
    let issued = async {
        while rig.store().require_site(&id("a")).await.unwrap().last_issue.is_none() {
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
    };
    timeout(Duration::from_secs(120), issued).await.unwrap();
    assert_eq!(rig.issue_times().await, [at(10, 10)]);
    rig.engine.stop().await;
}

#[tokio::test]
async fn replayed_forecasts_are_those_that_were_issued_at_the_sites_own_hour() {
    let rig = Rig::at(at(0, 0)).await;
    rig.post("a", readings(at(0, 0)..at(29, 10))).await;
    for number in 30..40 {
        let row = |Reading { time, values, .. }| {
            let warmer = values[Variable::Temperature].map(|temperature| temperature + 2.0);
            let values = Values::default().with(Variable::Temperature, warmer);
            WeatherRow { issued: at(number, 8), value: WeatherValue::Hourly { time, values } }
        };
        let week = readings(at(number, 8)..at(number + 7, 8));
        rig.post_weather(week.into_iter().step_by(3).map(row).collect()).await;
        rig.live(at(number - 1, 10), at(number, 10)).await;
    }
    let rows = rig.past("a").await;
    let ended: Vec<_> =
        rows.iter().filter(|row| row.issued.is_some() && row.actual.is_some()).collect();
    assert_eq!(ended.len(), 6 * (8 + 7 + 6 + 5 + 4 + 3 + 2));
    for issued in ended {
        let curve: Vec<_> = issued.curve.iter().map(|&(time, band)| (time, single(band))).collect();
        let replayed = rows.iter().any(|row| {
            row.issued.is_none()
                && row.record == as_replay_stores(issued.record.clone())
                && (row.curve.is_empty() || row.curve == curve)
        });
        assert!(replayed, "{:?}", issued.record);
    }
}

#[tokio::test]
async fn a_site_issues_at_half_past_with_its_adjustments_and_keeps_them_when_they_are_withdrawn() {
    let rig = Rig::at(at(0, 0)).await;
    let half_past = at(30, 9) + SignedDuration::from_mins(30);
    let change = |site: &mut Site| {
        site.issue_time = jiff::civil::time(9, 30, 0, 0);
        Ok(())
    };
    rig.store().put_site(&id("a"), change).await.unwrap();
    rig.live(at(0, 0), half_past - SignedDuration::from_secs(1)).await;
    assert_eq!(rig.records().await, []);

    let own = rig.tomorrow("a").await;
    let terms =
        Adjustment::of(AdjustmentKind::Override, at(31, 12)..at(31, 14), Operation::Add, 900.0)
            .terms;
    let now = rig.engine.clock().now();
    let added = rig.store().add_adjustment(&id("a"), terms, None, now).await.unwrap();
    rig.days_learned();
    rig.live(half_past, half_past).await;
    assert!(rig.days_learned() <= 1);
    let (adjusted, issued) = (rig.tomorrow("a").await, rig.records().await);
    assert_eq!(issued[0].issued, Some(half_past));
    assert_eq!((&issued[0].curve, issued[0].record.peak), (&adjusted.curve(), adjusted.peak));
    let before =
        Unadjusted { adjustments: vec![added.id], measures: own.values(), curve: own.curve() };
    assert_eq!(issued[0].unadjusted, Some(before));

    assert!(rig.store().withdraw_adjustment(&id("a"), added.id, None, half_past).await.unwrap());
    assert_eq!((rig.tomorrow("a").await, rig.records().await), (own, issued));
}
