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
async fn a_panic_outside_the_models_is_a_failure_and_the_site_learns_on() {
    let rig = Rig::at(at(20, 9)).await;
    rig.post("a", readings(at(0, 0)..at(20, 8))).await;
    rig.engine.0.probe.breaks_refresh.store(true, Ordering::Relaxed);
    let head = rig.store().require_site(&id("a")).await.unwrap();
    let failed = rig.engine.catch_up(&rig.engine.slot(&head), &head, Until::Published).await;
    assert!(matches!(failed, Err(EngineError::Failed(_))) && rig.engine.panics() == 1);
    rig.post("a", readings(at(20, 8)..at(20, 9))).await;
    assert_eq!(rig.view("a").await.warnings(), []);
}

#[tokio::test]
async fn days_that_a_write_has_overtaken_are_warned_of_even_when_it_has_been_learned() {
    let rig = Rig::at(at(20, 9)).await;
    rig.post("a", readings(at(0, 0)..at(20, 9))).await;
    let seen = rig.store().require_site(&id("a")).await.unwrap();
    let read =
        async |head: &SiteHead| rig.engine.ended_days(head, day(0)..=day(20)).await.unwrap().len();
    let warned = async |head: &SiteHead| rig.engine.status_since(head).await.unwrap().warnings();
    assert_eq!((read(&seen).await, warned(&seen).await), (20, vec![]));

    rig.post("a", readings(at(5, 0)..at(5, 1))).await;
    assert!(read(&seen).await < 20, "the write has cut the stored days short");
    let present = rig.store().require_site(&id("a")).await.unwrap();
    assert_eq!((read(&present).await, warned(&present).await), (20, vec![]));
    assert_eq!(warned(&seen).await[0].code, WarningCode::Learning);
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
