//! One site's trouble is its own, and shows.

use super::*;

#[tokio::test]
async fn a_damaged_snapshot_or_another_releases_is_rebuilt() {
    let mut rig = Rig::at(at(30, 9)).await;
    rig.post("a", readings(at(0, 0)..at(30, 9))).await;
    let before = rig.tomorrow("a").await;
    for damage in [
        "UPDATE snapshots SET state = substr(state, 1, 5000)",
        "UPDATE snapshots SET version = '0.0.0'; DELETE FROM learned_days",
    ] {
        rig.restart().await;
        rig.store().execute_raw(damage).await;
        assert_eq!((rig.tomorrow("a").await, rig.days_learned()), (before.clone(), 31));
        assert_eq!(rig.store().count("SELECT count(*) FROM learned_days").await, 30);
        rig.restart().await;
        assert_eq!(rig.tomorrow("a").await, before);
        assert!(rig.days_learned() <= 10, "the snapshot was replaced");
    }
}

#[tokio::test]
async fn a_panic_in_learning_is_contained_and_visible() {
    let rig = Rig::at(at(20, 9)).await;
    for site in ["broken", "sound"] {
        rig.post(site, readings(at(0, 0)..at(20, 8))).await;
    }
    rig.before_each_day(|site, _| assert_ne!(*site, id("broken"), "a planted fault"));
    let Err(EngineError::Failed(message)) = rig.engine.view(&id("broken")).await else {
        panic!("the failure was hidden");
    };
    assert!(message.contains("a planted fault") && rig.engine.panics() > 0);
    let broken = rig.store().require_site(&id("broken")).await.unwrap();
    let failure = || rig.engine.slot(&broken).status(Arc::clone(&broken), at(20, 9)).failure;
    assert!(failure().is_some());
    let sound = rig.tomorrow("sound").await;

    // A site that had learned goes on answering from what it knew, and says so.
    rig.before_each_day(|site, _| assert_ne!(*site, id("sound")));
    rig.post("sound", readings(at(20, 8)..at(20, 9))).await;
    let view = rig.engine.view(&id("sound")).await.unwrap();
    let degraded = view.forecast(&ForecastRequest::new(day(21), ModelName::Blend)).unwrap();
    assert_eq!((degraded.peak, codes(&degraded)[0]), (sound.peak, WarningCode::Learning));

    rig.post("broken", readings(at(20, 7)..at(20, 8))).await;
    assert_eq!((rig.tomorrow("broken").await, failure()), (sound, None));
}

#[tokio::test]
async fn rebuilds_that_fill_their_pool_hold_up_no_other_site() {
    let rig = Rig::with(at(60, 9), Options { threads: 1, ..Options::default() }).await;
    rig.post("long", readings(at(0, 0)..at(60, 9))).await;
    rig.post("short", readings(at(50, 0)..at(60, 9))).await;
    let (release, gate) = std::sync::mpsc::channel::<()>();
    let gate = Mutex::new(gate);
    rig.before_each_day(move |_, date| {
        if date == day(0) {
            let _ = locked(&gate).recv();
        }
    });

    let provisional = loop {
        match rig.engine.view(&id("long")).await {
            Err(EngineError::Learning) => {}
            view => break view.unwrap(),
        }
    };
    assert_eq!(provisional.learned_through(), Some(at(60, 8)));
    assert_eq!(provisional.warnings()[0].code, WarningCode::Learning);
    assert_eq!(rig.view("short").await.warnings(), []);
    drop(release);
    assert_eq!(rig.view("long").await.warnings(), []);
}
