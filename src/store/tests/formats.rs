//! The schema of each format, and the way from one to the next.

use std::path::Path;

use sqlx::SqlSafeStr;
use sqlx::migrate::{Migration, MigrationType, Migrator};

use super::*;
use crate::store::sql::Connection;

async fn texts(conn: &mut Connection, sql: &'static str, values: Vec<Value>) -> Vec<String> {
    conn.fetch(sql, values).await.unwrap().iter().map(|row| row.get(0).unwrap()).collect()
}

#[tokio::test]
async fn the_list_of_tables_matches_the_schema_of_every_format() {
    let database = Database::new().await;
    let mut conn = database.connect().await;
    let migrator = if conn.is_sqlite() { &schema::SQLITE } else { &schema::POSTGRES };
    let names_sql = conn.dialect(
        "SELECT name FROM sqlite_schema WHERE type = 'table' AND name <> 'sqlite_sequence'",
        "SELECT tablename::text FROM pg_tables WHERE schemaname = current_schema()",
    );
    for format in 1..=migrator.iter().count() {
        schema::migrate(&mut conn, &schema::up_to(migrator, format)).await.unwrap();
        let mut found = texts(&mut conn, names_sql, values![]).await;
        let mut listed: Vec<_> = tables::of_format(format).map(|table| table.name).collect();
        listed.push("_sqlx_migrations");
        found.sort();
        listed.sort();
        assert_eq!(found, listed, "list the tables of format {format} in src/store/tables.rs");
    }
    let key_sql = conn.dialect(
        "SELECT name FROM pragma_table_info($1) WHERE pk > 0 ORDER BY pk",
        "SELECT column_name::text FROM information_schema.key_column_usage \
         WHERE constraint_name::text = $1 || '_pkey' ORDER BY ordinal_position",
    );
    for table in TABLES {
        assert_eq!(texts(&mut conn, key_sql, values![table.name]).await, table.key);
    }
}

#[tokio::test]
async fn every_variable_has_its_columns() {
    let (database, _store) = served().await;
    for series in series_tables::all() {
        let table = series.table.name;
        let columns = columns_of(&mut database.connect().await, table).await.unwrap();
        for &name in series.fields.iter().filter(|&&name| name != "duration") {
            assert!(
                columns.contains(&Column { name: name.into(), kind: ColumnKind::Real }),
                "the variable {name} has no column; add a migration for each database with \
                 `ALTER TABLE {table} ADD COLUMN {name}`, of the type REAL or DOUBLE PRECISION"
            );
        }
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn both_databases_have_the_same_columns() {
    let (server, _store) = served().await;
    let file = Database::sqlite();
    file.open(Access::Create).await;
    let mut on_server = server.connect().await;
    assert!(!on_server.is_sqlite(), "set LOADCAST_TEST_POSTGRES");
    for table in TABLES {
        let in_file = columns_of(&mut file.connect().await, table.name).await;
        assert_eq!(columns_of(&mut on_server, table.name).await, in_file, "{}", table.name);
    }
}

/// A database that the release of format 1 wrote.
async fn first_format() -> Database {
    let database = Database::new().await;
    let mut conn = database.connect().await;
    if conn.is_sqlite() {
        let fixture = include_bytes!("../../../tests/fixtures/format-1.sqlite");
        std::fs::write(&database.name, fixture).unwrap();
    } else {
        conn.script(include_str!("../../../tests/fixtures/format-1.postgres.sql")).await.unwrap();
    }
    database
}

#[tokio::test]
async fn migrating_format_1_keeps_every_cell_and_serves_none_of_its_caches() {
    let database = first_format().await;
    let mut before = Vec::new();
    for table in tables::of_format(1) {
        let columns = columns_of(&mut database.connect().await, table.name).await.unwrap();
        before.push((table, cells(&database, table, &columns).await, columns));
    }
    let store = database.open(Access::Serve).await;
    for (table, old_cells, columns) in before {
        assert!(cells(&database, table, &columns).await == old_cells, "{}", table.name);
    }

    let head = store.require_site(&id("archive")).await.unwrap();
    let march = date(2021, 3, 1)..=date(2021, 3, 31);
    let time = "2021-03-30T12:00:00Z".parse().unwrap();
    let hourly = WeatherValue::Hourly { time, values: Values::of([(Variable::Temperature, 13.5)]) };
    let daily = WeatherValue::Daily {
        date: date(2021, 3, 30),
        temperature_max: 14.0,
        temperature_min: 2.0,
    };
    let issued = "2021-03-29T06:00:00Z".parse().unwrap();
    let weather = [hourly, daily].map(|value| WeatherRow { issued, value });
    assert_eq!(store.weather_of(&head, head.site.zone(), march.clone()).await.unwrap(), weather);

    assert_eq!(store.count("SELECT count(*) FROM learned_days").await, 13);
    assert_eq!(head.learned_until, None);
    assert_eq!(store.closed_days(&head, march).await.unwrap(), []);
    assert_eq!(store.snapshots(&head).await.unwrap(), []);
}

#[tokio::test]
async fn a_migration_that_fails_at_its_last_step_changes_nothing() {
    let database = first_format().await;
    let run = async |sql| database.connect().await.script(sql).await;
    run("CREATE TABLE site_summaries (obstacle TEXT)").await.unwrap();
    let refusal = database.try_open(Access::Create).await.err().unwrap();
    assert!(refusal.to_string().contains("site_summaries"), "{refusal}");
    assert!(run("SELECT irradiance FROM readings").await.is_err());
    assert_eq!(check(&database.name).await.unwrap().unwrap().format, 1);

    run("DROP TABLE site_summaries").await.unwrap();
    assert_eq!(stored(&database.open(Access::Serve).await, "archive").await.len(), 240);
}

#[tokio::test]
async fn a_database_from_a_newer_release_is_refused() {
    let (database, store) = served().await;
    let later = "INSERT INTO _sqlx_migrations (version, description, success, checksum, \
        execution_time) SELECT 9999, 'later', success, checksum, 0 FROM _sqlx_migrations LIMIT 1";
    store.execute_raw(later).await;
    let refusal = database.try_open(Access::Create).await.err().unwrap();
    assert!(refusal.to_string().contains("newer release"), "{refusal}");
}

#[tokio::test]
async fn a_migration_waits_for_the_daemon_to_stop_and_is_preceded_by_a_backup() {
    let database = Database::sqlite();
    let store = database.open(Access::Serve).await;
    populate(&store).await;
    let format = schema::SQLITE.iter().count();
    let sql = "DELETE FROM readings".into_sql_str();
    let next = Migration::new(9999, "next".into(), MigrationType::Simple, sql, false);
    let migrator =
        Migrator::with_migrations(schema::SQLITE.iter().cloned().chain([next]).collect());
    let migrate = || schema::prepare_file(Path::new(&database.name), &migrator, false);

    assert!(migrate().await.unwrap_err().to_string().contains("stop the daemon"));
    store.close().await;
    migrate().await.unwrap();
    let backup = check(&format!("{}.format-{format}.backup", database.name)).await.unwrap();
    assert_eq!(backup.unwrap().readings, 9010);
    assert!(check(&database.name).await.unwrap_err().to_string().contains("newer release"));
}

#[test]
fn both_databases_have_the_same_migrations() {
    let names = |migrator: &Migrator| -> Vec<_> {
        migrator.iter().map(|step| (step.version, step.description.clone())).collect()
    };
    assert_eq!(names(&schema::SQLITE), names(&schema::POSTGRES));
}
