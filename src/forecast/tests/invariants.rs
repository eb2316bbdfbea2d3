//! State is a function of the hours; one path serves and backtests; nothing looks ahead.

use crate::backtest::{self, Plan};
use crate::forecast::snapshot::BadSnapshot;
use crate::forecast::testing::*;
use crate::forecast::{Forecaster, Setup};
use crate::inputs::WeatherIssues;
use crate::series::{Hour, IssueTime, Learned, ModelName, ModelSettings, Record};

fn plan(from: i32, to: i32, issue_hour: Option<u8>) -> Plan {
    let issue_time = issue_hour.map_or(IssueTime::EndOfDay, IssueTime::on_the_hour);
    let models = ModelSettings::default().running().collect();
    Plan {
        setup: Setup { issue_time, ..setup() },
        from: day(from),
        to: day(to),
        models,
        leads: vec![24, 168],
    }
}

fn records(plan: &Plan, hours: &[Hour]) -> Vec<Record> {
    backtest::run(plan, hours, None, |_| ()).trials.iter().map(|trial| trial.record).collect()
}

#[test]
fn batches_restarts_and_threads_change_nothing() {
    let mut hours = hours(100);
    alter(&mut hours, at(30, 5)..at(30, 7), |load| load * 3.0);
    // Exports make the scale change part of the way through.
    alter(&mut hours, at(60, 0).., |load| load - 900.0);
    hours.retain(|hour| !(at(40, 3)..at(43, 9)).contains(&hour.start));
    let weather =
        WeatherIssues::new(&calendar().zone, issue(split(&hours, at(80, 0)).1, at(79, 6), 1.0));
    let run = |batch: usize, threads: usize, restart_every: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let (mut forecaster, mut all) = (fresh(), Learned::default());
        for (count, hours) in hours.chunks(batch).enumerate() {
            let learned = pool.install(|| forecaster.learn(hours, &weather));
            all.flags.extend(learned.flags);
            all.days.extend(learned.days);
            if count % restart_every == 0 {
                forecaster = Forecaster::restore(&forecaster.save(), setup()).unwrap();
            }
        }
        (forecaster.save(), all)
    };
    let whole = run(usize::MAX, 4, 1);
    assert_eq!(whole.1.days.len(), 100);
    assert!(whole == run(1, 1, 500));
    assert!(whole == run(173, 2, 3));
}

#[test]
fn a_checkpoint_is_untouched_by_later_learning() {
    let hours = hours(30);
    let (past, later) = split(&hours, at(20, 13));
    let mut forecaster = taught(past);
    let (checkpoint, saved) = (forecaster.clone(), forecaster.save());
    forecaster.learn(later, &WeatherIssues::default());
    assert!(checkpoint.save() == saved && forecaster.save() != saved);
}

#[test]
fn a_damaged_or_foreign_snapshot_is_refused() {
    let restore = |bytes: &[u8]| Forecaster::restore(bytes, setup()).err();
    let mut bytes = taught(&hours(2)).save();
    assert_eq!(restore(&[]), Some(BadSnapshot::Damaged));
    assert_eq!(restore(&bytes[..1000]), Some(BadSnapshot::Damaged));
    bytes[0] ^= 1;
    assert_eq!(restore(&bytes), Some(BadSnapshot::Damaged));
    bytes.truncate(bytes.len() - 4);
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    assert_eq!(restore(&bytes), Some(BadSnapshot::OtherVersion));
}

#[test]
fn load_after_the_issue_time_does_not_change_the_forecast() {
    let hours = hours(58);
    for (issue_hour, issued) in [(None, at(51, 0)), (Some(10), at(50, 10))] {
        let mut changed = hours.clone();
        alter(&mut changed, issued.., |load| load * 1.08);
        let mut plan = plan(51, 57, issue_hour);
        plan.setup.models.extra = ModelName::ALL.into();
        plan.models = ModelName::ALL.into();
        for (before, after) in records(&plan, &hours).iter().zip(records(&plan, &changed)) {
            let made_by_then = before.lead == 168 || before.date == day(51);
            assert!(!made_by_then || *before == after, "{before:?} became {after:?}");
            assert!(made_by_then || before.model != ModelName::Blend || *before != after);
        }
    }
}
