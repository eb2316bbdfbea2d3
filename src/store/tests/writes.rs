//! What writes store, and what they undo.

use futures_util::future::join_all;

use super::*;
use crate::series::{ClosedDay, DayType, Flag, Invalid, Learned, Site, Zone};
use crate::store::handle::Health;

#[tokio::test]
async fn a_time_sent_again_replaces_only_the_fields_sent() {
    let (_database, store) = served().await;
    let warm = Reading::new(hour(0), Values::of([(Variable::Temperature, 21.5)]));
    store.write(vec![batch("a", [load(0, 1.0), warm, load(0, 2.0)])]).await.unwrap();
    store
        .write(vec![batch(
            "a",
            [Reading { values: warm.values.with(Variable::Humidity, Some(40.0)), ..warm }],
        )])
        .await
        .unwrap();
    let merged = Reading {
        values: warm.values.with(Variable::Load, Some(2.0)).with(Variable::Humidity, Some(40.0)),
        ..warm
    };
    assert_eq!(stored(&store, "a").await, [merged]);
}

#[tokio::test]
async fn a_load_and_its_metering_are_replaced_together() {
    let (_database, store) = served().await;
    let warm = Reading::new(hour(0), Values::of([(Variable::Temperature, 21.5)]));
    let quarter = Metering::Interval(SignedDuration::from_mins(15));
    let meterings = [quarter, Metering::Register, Metering::Sample, quarter, Metering::Sample];
    for (value, metering) in (1..).zip(meterings) {
        let reading = Reading { metering, ..load(0, value.into()) };
        store.write(vec![batch("posted", [reading])]).await.unwrap();
        store.write(vec![batch("posted", [warm])]).await.unwrap();
        import(&store, vec![batch("imported", [reading])]).await;
        import(&store, vec![batch("imported", [warm])]).await;
        let values = warm.values.with(Variable::Load, reading.values.load());
        for site in ["posted", "imported"] {
            assert_eq!(stored(&store, site).await, [Reading { values, ..reading }]);
        }
    }
}

#[tokio::test]
async fn a_range_is_read_with_the_earlier_hours_that_have_load_and_the_next_load() {
    let (_database, store) = served().await;
    let times = [0, 1, 2, 50, 51, 100, 101, 140, 141];
    store.write(vec![batch("a", times.map(|number| load(number, 1.0)))]).await.unwrap();
    let head = store.require_site(&id("a")).await.unwrap();
    for (hours_before, first) in [(2, 2), (3, 1), (30, 0)] {
        let mut pages =
            store.readings_around(&head, hour(100)..hour(102), hours_before).await.unwrap();
        let page = pages.next_page().await.unwrap().unwrap();
        assert_eq!((page[0].time, page[page.len() - 1].time), (hour(first), hour(140)));
    }
}

#[tokio::test]
async fn a_site_over_the_limit_fails_its_own_write_whole_and_no_other() {
    let database = Database::new().await;
    let options = Options { max_sites: 2, ..Options::default() };
    let store = Store::open(&database.name, options).await.unwrap();
    let writes = [&["a"][..], &["a", "b", "c"], &["b"]].into_iter().zip(0..).map(|(sites, n)| {
        store.write(sites.iter().map(|site| batch(site, [load(n, 1.0)])).collect())
    });
    let refused = Err(StoreError::TooManySites { limit: 2 });
    assert_eq!(join_all(writes).await, [Ok(()), refused, Ok(())]);
    assert_eq!(stored(&store, "a").await, [load(0, 1.0)]);
    assert_eq!(store.health(), Health { failed_writes: 0, writes_failing: false, silences: 0 });
}

#[tokio::test]
async fn writes_that_arrive_together_share_a_commit() {
    let (_database, store) = served().await;
    let writes = (0..300).map(|number| store.write(vec![batch("a", [load(number, 1.0)])]));
    assert!(join_all(writes).await.iter().all(Result::is_ok));
    assert_eq!(stored(&store, "a").await.len(), 300);
    assert!(store.require_site(&id("a")).await.unwrap().revision < 10);
}

#[tokio::test]
async fn a_change_notes_its_earliest_hour_and_takes_later_snapshots_with_it() {
    let (_database, store) = served().await;
    store.write(vec![batch("a", (0..100).map(|number| load(number, 1.0)))]).await.unwrap();
    let seen = store.require_site(&id("a")).await.unwrap();
    for until in [24, 48, 72] {
        store.save_snapshot(&seen, hour(until), vec![1], [hour(24), hour(48)]).await.unwrap();
    }
    assert_eq!(store.delete_readings(&id("a"), hour(60)..hour(500)).await, Ok(40));
    store.save_snapshot(&seen, hour(96), vec![1], [hour(0); 2]).await.unwrap();

    let head = store.require_site(&id("a")).await.unwrap();
    assert_eq!((head.unchanged_until(seen.revision), head.newest_load), (hour(60), Some(hour(59))));
    assert_eq!(store.snapshots(&head).await.unwrap(), [hour(48), hour(24)]);
}

#[tokio::test]
async fn only_settings_that_bear_on_learning_undo_it() {
    let (_database, store) = served().await;
    let put = async |change: fn(&mut Site)| {
        let change = move |site: &mut Site| {
            change(site);
            Ok(())
        };
        store.put_site(&id("a"), change).await
    };
    assert!(matches!(put(|site| site.latitude = Some(91.0)).await, Err(StoreError::Invalid(_))));
    let (first, created) = put(|_| {}).await.unwrap();
    assert!(created, "the refused change left no site behind");

    let (labelled, created) = put(|site| site.label = Some("'; --".into())).await.unwrap();
    assert_eq!((created, labelled.unchanged_until(first.revision)), (false, Timestamp::MAX));
    let (moved, _) = put(|site| site.timezone = Zone::parse("Asia/Kolkata").ok()).await.unwrap();
    assert!(moved.unchanged_until(first.revision) < Timestamp::UNIX_EPOCH);
    let (earlier, _) = put(|site| site.issue_time = jiff::civil::time(3, 30, 0, 0)).await.unwrap();
    assert!(earlier.unchanged_until(moved.revision) < Timestamp::UNIX_EPOCH);
    let stored = head::read_all(&mut store.reader().await.unwrap()).await.unwrap();
    assert_eq!(Vec::from_iter(stored.into_values()), [earlier]);
}

#[tokio::test]
async fn an_import_stores_all_or_nothing_and_holds_no_lock_while_it_reads() {
    let (database, daemon) = served().await;
    let importer = database.open(Access::Create).await;
    for succeed in [false, true] {
        let mut import = importer.import().await.unwrap();
        for part in [0..9000, 5000..20_000] {
            let value = part.start as f64;
            import.add(batch("big", part.map(|number| load(number, value)))).await.unwrap();
            daemon.write(vec![batch("live", [load(0, 1.0)])]).await.unwrap();
        }
        assert_eq!(daemon.site(&id("big")).await, Ok(None));
        let change = |_: &SiteId, site: &mut Site| {
            site.unit = "kW".into();
            if succeed { Ok(()) } else { Err(Invalid("no".into())) }
        };
        assert_eq!(import.commit(origin(hour(0)), change).await.is_ok(), succeed);
    }
    let readings = stored(&daemon, "big").await;
    assert_eq!(
        (readings.len(), readings[4999], readings[5000]),
        (20_000, load(4999, 0.0), load(5000, 5000.0))
    );
    assert_eq!(daemon.require_site(&id("big")).await.unwrap().site.unit, "kW");
}

#[tokio::test]
async fn of_two_who_issue_at_once_exactly_one_is_recorded() {
    let (database, one) = served().await;
    let other = database.open(Access::Create).await;
    one.write(vec![batch("a", [load(9, 1.0)])]).await.unwrap();
    let (head, now) = (one.require_site(&id("a")).await.unwrap(), hour(10));
    let (first, second) = (issue_of(now, 5.0), issue_of(now, 7.0));
    let won = tokio::try_join!(
        one.issue(&head, now, &first, once_a_day),
        other.issue(&head, now, &second, once_a_day)
    );
    let (first_won, second_won) = won.unwrap();
    assert_ne!(first_won, second_won);
    let filter =
        RecordFilter { with_hours: true, ..RecordFilter::of(date(2024, 1, 1)..=date(2024, 1, 9)) };
    let recorded = one.issued(&head, &filter).await;
    assert_eq!(recorded.unwrap(), if first_won { first } else { second });
}

#[tokio::test]
async fn every_variable_is_stored_and_merged_field_by_field() {
    let (_database, store) = served().await;
    let value_of = |variable| (variable, 1.5 + variable as usize as f64);
    let rows = |site, values: Values| {
        let forecast = values.with(Variable::Load, None);
        let value = WeatherValue::Hourly { time: hour(5), values: forecast };
        let weather = vec![WeatherRow { issued: hour(0), value }];
        Batch { weather, ..batch(site, [Reading::new(hour(0), values)]) }
    };
    for variable in Variable::all() {
        let values = Values::of([value_of(variable)]);
        store.write(vec![rows("posted", values)]).await.unwrap();
        let mut import = store.import().await.unwrap();
        import.add(rows("imported", values)).await.unwrap();
        import.commit(origin(hour(0)), |_, _| Ok(())).await.unwrap();
    }
    for site in ["posted", "imported"] {
        let merged = rows(site, Values::of(Variable::all().map(value_of)));
        assert_eq!(stored(&store, site).await, merged.readings);
        let day = date(2024, 1, 1);
        assert_eq!(store.weather(&id(site), day..=day).await.unwrap(), merged.weather);
    }
}

#[tokio::test]
async fn a_weather_row_changes_the_day_before_if_hours_of_that_are_interpolated_towards_it() {
    let (_database, store) = served().await;
    let step = i64::from(crate::series::LONGEST_WEATHER_STEP);
    for (time, changed_from) in [(48 + step, 48), (48 + step - 1, 24)] {
        let (seen, _) = store.put_site(&id("a"), |_| Ok(())).await.unwrap();
        let values = Values::of([(Variable::Temperature, 3.0)]);
        let value = WeatherValue::Hourly { time: hour(time), values };
        let weather = vec![WeatherRow { issued: hour(0), value }];
        store.write(vec![Batch { weather, ..batch("a", []) }]).await.unwrap();
        let head = store.require_site(&id("a")).await.unwrap();
        assert_eq!(head.unchanged_until(seen.revision), hour(changed_from));
    }
}

#[tokio::test]
async fn a_flag_stays_cleared_only_while_the_hour_that_cleared_it_stands() {
    let database = Database::new().await;
    let store = database.open(Access::Create).await;
    store.write(vec![batch("a", [load(0, 1.0)])]).await.unwrap();
    let flags = vec![(hour(3), Flag::Dead), (hour(4), Flag::Dead)];
    let cleared = vec![crate::series::Cleared { hour: hour(3), by: hour(171) }];
    let mut findings = Findings::default();
    findings.add(&Zone::UTC, &[], &Learned { flags, cleared, days: Vec::new() });
    let seen = store.require_site(&id("a")).await.unwrap();
    store.save_findings(&seen, Timestamp::MIN..hour(192), findings).await.unwrap();
    assert_eq!(store.flags(&seen, ALWAYS).await.unwrap(), [(hour(4), Flag::Dead)].into());

    store.write(vec![batch("a", [load(171, 1.0)])]).await.unwrap();
    assert_eq!(store.flags(&seen, ALWAYS).await.unwrap().len(), 2);
}

#[tokio::test]
async fn findings_that_other_learning_code_made_are_not_served() {
    let database = Database::new().await;
    let store = database.open(Access::Create).await;
    store.write(vec![batch("a", [load(0, 1.0)])]).await.unwrap();
    let date = date(2024, 1, 1);
    let curves = [(24, vec![(hour(0), Band::exactly(1.0))])].into();
    let day =
        ClosedDay { date, day_type: DayType::Weekday, actual: None, replayed: Vec::new(), curves };
    let learned =
        Learned { flags: vec![(hour(3), Flag::Spike)], days: vec![day], cleared: Vec::new() };
    let mut findings = Findings::default();
    findings.add(&Zone::UTC, &[], &learned);
    let seen = store.require_site(&id("a")).await.unwrap();
    store.save_findings(&seen, Timestamp::MIN..hour(24), findings).await.unwrap();
    let served = async || Learned {
        flags: store.flags(&seen, ALWAYS).await.unwrap().into_iter().collect(),
        cleared: Vec::new(),
        days: store.closed_days(&seen, date..=date).await.unwrap(),
    };
    assert_eq!(served().await, learned);

    store.execute_raw("UPDATE sites SET learned_by = 'other'").await;
    assert_eq!(served().await, Learned::default());
    assert_eq!(store.require_site(&id("a")).await.unwrap().learned_until, None);
    store.write(vec![batch("a", [load(100, 1.0)])]).await.unwrap();
    assert_eq!(served().await, Learned::default(), "a later write does not adopt them");
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_claim_outlasts_the_servers_patience_with_a_quiet_transaction() {
    let (database, store) = served().await;
    let other = database.open(Access::Serve).await;
    let claim = async |store: &Store| store.claim(&id("a"), Job::Learning).await.unwrap();
    let held = claim(&store).await;
    tokio::time::sleep(crate::store::server::IDLE_IN_TRANSACTION.mul_f64(1.2)).await;
    assert!(held.is_some() && claim(&other).await.is_none());
}

#[tokio::test]
async fn a_job_that_is_done_can_be_claimed_again_at_once() {
    let (_database, store) = served().await;
    for round in 0..200 {
        let claim = store.claim(&id("a"), Job::Learning).await.unwrap();
        claim.unwrap_or_else(|| panic!("still held in round {round}")).during(async {}).await;
    }
}
