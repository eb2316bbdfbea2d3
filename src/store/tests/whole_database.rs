//! Copying, checking and deleting, which must leave no table out.

use super::*;
use crate::store::check::Contents;

/// Gives a site one more row in every table but `sites`, with a value in each column.
async fn fill_every_table(database: &Database, site: i64) {
    let mut conn = database.connect().await;
    for table in TABLES.iter().filter(|table| table.name != tables::SITES.name) {
        let mut columns = columns_of(&mut conn, table.name).await.unwrap();
        columns.retain(|column| Some(column.name.as_str()) != table.generated_key());
        let value = |(place, column): (i64, &Column)| match column.kind {
            _ if column.name == "site" => Value::from(site),
            ColumnKind::Integer => place.into(),
            ColumnKind::Real => (place as f64 / 3.0).into(),
            ColumnKind::Text => format!("'é {place}").into(),
            ColumnKind::Blob => vec![0, 255, place as u8].into(),
        };
        let names: Vec<_> = columns.iter().map(|column| column.name.as_str()).collect();
        let insert = format!("INSERT INTO {} ({})", table.name, names.join(", "));
        let row = (1..).zip(&columns).map(value).collect();
        conn.run_with_rows(&insert, "", columns.len(), row).await.unwrap();
    }
}

#[tokio::test]
async fn a_backup_and_its_restore_carry_every_cell_of_every_table() {
    let (database, store) = served().await;
    populate(&store).await;
    fill_every_table(&database, 1).await;
    let backup = database.path("backup.db").display().to_string();
    let target = Database::new().await;
    copy(&database.name, &backup, Existing::Refuse).await.unwrap();
    // The second restore must first empty every table.
    for _ in 0..2 {
        copy(&backup, &target.name, Existing::Overwrite).await.unwrap();
    }
    for table in TABLES {
        let columns = columns_of(&mut database.connect().await, table.name).await.unwrap();
        let original = cells(&database, table, &columns).await;
        assert!(!original.is_empty(), "{}", table.name);
        assert!(cells(&target, table, &columns).await == original, "{}", table.name);
    }
    // This fails if a generated key that was copied is given out again.
    fill_every_table(&target, 2).await;
}

#[tokio::test]
async fn deleting_a_site_takes_its_rows_from_every_table_and_no_others() {
    let (database, store) = served().await;
    for site in ["gone", "kept"] {
        let (head, _) = store.put_site(&id(site), |_| Ok(())).await.unwrap();
        fill_every_table(&database, head.number).await;
    }
    store.delete_site(&id("gone")).await.unwrap();
    let kept = store.require_site(&id("kept")).await.unwrap().number;
    for table in TABLES {
        let site = Column { name: table.site_column().into(), kind: ColumnKind::Integer };
        assert_eq!(cells(&database, table, &[site]).await, values![kept], "{}", table.name);
    }
}

#[tokio::test]
async fn check_names_a_missing_table_or_variable() {
    for (damage, name) in [
        ("DROP TABLE adjustments", "adjustments"),
        ("ALTER TABLE weather_hours DROP COLUMN wind", "wind"),
    ] {
        let (database, store) = served().await;
        store.execute_raw(damage).await;
        let fault = check(&database.name).await.unwrap_err().to_string();
        assert!(fault.contains("damaged") && fault.contains(name), "{fault}");
    }
}

#[tokio::test]
async fn a_deleted_site_leaves_nothing_and_its_number_is_not_used_again() {
    let (database, store) = served().await;
    populate(&store).await;
    let old = store.require_site(&id("a")).await.unwrap();
    store.delete_site(&id("a")).await.unwrap();
    assert_eq!(
        check(&database.name).await,
        Ok(Some(Contents { format: schema::SQLITE.iter().count(), ..Default::default() }))
    );

    store.write(vec![batch("a", [load(0, 1.0)])]).await.unwrap();
    assert_eq!(store.exclusions_of(&old).await.unwrap(), []);
    let late = store.save_snapshot(&old, hour(0), vec![1], [hour(0); 2]).await;
    assert_eq!(late, Err(StoreError::UnknownSite(id("a"))));
}

#[tokio::test]
async fn a_restored_backup_serves_the_same_and_takes_new_writes() {
    let (database, store) = served().await;
    let (weather, exclusion) = populate(&store).await;
    let backup = database.path("backup.db").display().to_string();
    let target = Database::new().await;
    copy(&database.name, &backup, Existing::Refuse).await.unwrap();
    let contents = copy(&backup, &target.name, Existing::Refuse).await.unwrap().contents;
    assert_eq!((contents.readings, contents.weather_rows, contents.issued_forecasts), (9010, 3, 1));
    let again = copy(&backup, &target.name, Existing::Refuse).await;
    assert!(again.unwrap_err().to_string().contains("--force"));
    copy(&backup, &target.name, Existing::SetAside).await.unwrap();

    let restored = target.open(Access::Serve).await;
    assert_eq!(restored.sites().await, store.sites().await);
    assert_eq!(stored(&restored, "a").await, stored(&store, "a").await);
    let days = date(2024, 1, 2)..=date(2024, 1, 2);
    let head = restored.require_site(&id("a")).await.unwrap();
    assert_eq!(restored.weather_of(&head, head.site.zone(), days).await.unwrap(), weather);
    restored.write(vec![batch("b", [load(0, 1.0)])]).await.unwrap();
    let next = restored.add_exclusion(&id("a"), hour(5)..hour(6), "").await.unwrap();
    assert_eq!(restored.exclusions_of(&head).await.unwrap(), [exclusion, next]);
    let under_a_daemon = copy(&backup, &target.name, Existing::SetAside).await;
    assert!(under_a_daemon.unwrap_err().to_string().contains("in use"));
}
