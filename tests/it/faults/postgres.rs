//! Two daemons on one PostgreSQL database. `.ci/store.sh` starts the server, and sets
//! `LOADCAST_TEST_POSTGRES_RESTART` to a command that restarts it, so these run one at a time.

use serde_json::Value;

use super::{after, answers, archive, shell};
use crate::support::{Daemon, Sandbox, eventually, execute_on_postgres, synthetic_csv, today};

pub fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    assert!(sandbox.database().starts_with("postgres"), "set LOADCAST_TEST_POSTGRES");
    sandbox
}

/// Runs statements on the sandbox's database, as another program would.
pub fn execute(sandbox: &Sandbox, sql: &str) {
    execute_on_postgres(&sandbox.database(), sql).unwrap();
}

/// Started together, so that they race to create the tables.
fn pair() -> [Daemon; 2] {
    let sandbox = sandbox();
    std::thread::scope(|scope| {
        [(); 2].map(|()| scope.spawn(|| sandbox.serve(&[]))).map(|start| start.join().unwrap())
    })
}

/// What one daemon on SQLite answers after the same days.
fn alone(days: u32) -> Vec<Value> {
    let daemon = Sandbox::sqlite().serve(&[]);
    daemon.post("/readings", archive(0..days)).ok();
    answers(&daemon, "default")
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_reading_acknowledged_by_one_is_in_the_next_forecast_of_the_other() {
    let daemons = pair();
    daemons[0].post("/readings", archive(0..30)).ok();
    daemons[0].learned("/forecast");
    for day in 30..50 {
        daemons[day as usize % 2].post("/readings", archive(day..day + 1)).ok();
        let through =
            daemons[1 - day as usize % 2].get("/forecast").ok()["learned_through"].clone();
        let date = after(jiff::civil::date(2021, 1, 1), day.into());
        assert_eq!(through, format!("{date}T23:00:00+00:00"));
    }
    let expected = alone(50);
    assert!(daemons.iter().all(|daemon| answers(daemon, "default") == expected));
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_stations_weather_acknowledged_by_one_is_in_its_users_next_forecast_at_the_other() {
    let daemons = pair();
    daemons[0].post("/readings?site=airport", archive(0..30)).ok();
    daemons[1].put("/sites/default", r#"{"weather_from": ["airport"]}"#).ok();
    daemons[0].post("/readings", archive(0..30)).ok();
    daemons.iter().for_each(|daemon| drop(daemon.learned("/forecast")));
    for hour in 0..6 {
        let issued = format!("2021-01-30T0{hour}:00:00+00:00");
        let row = format!("date,temperature_max,temperature_min,issued\n2021-01-31,9,1,{issued}");
        daemons[hour % 2].post("/weather?site=airport", row).ok();
        assert_eq!(daemons[1 - hour % 2].get("/forecast").ok()["weather"]["issued"], issued);
    }
    assert_eq!(answers(&daemons[0], "default"), answers(&daemons[1], "default"));
}

/// Makes live sites whose issue hour has passed.
fn go_live(daemon: &Daemon, sites: std::ops::Range<u32>) {
    for site in sites {
        daemon.put(&format!("/sites/s{site}"), r#"{"issue_hour": 0}"#).ok();
        daemon
            .post(&format!("/readings?site=s{site}"), synthetic_csv(after(today(), -50), 51))
            .ok();
    }
}

/// How many days' forecasts a site has issued, once it has issued any. Two only across midnight.
fn issues(daemon: &Daemon, site: u32) -> usize {
    let (from, to) = (after(today(), -1), after(today(), 3));
    let path = format!("/forecasts?site=s{site}&lead=24&model=blend&from={from}&to={to}");
    eventually("an issue", || {
        let rows = daemon.get(&path).ok();
        let count = rows.as_array()?.iter().filter(|row| row["kind"] == "issued").count();
        (count > 0).then_some(count)
    })
}

#[test]
#[ignore = "needs PostgreSQL"]
fn scheduled_work_is_shared_and_each_day_is_issued_once() {
    let daemons = pair();
    let began = today();
    let issued_by = |daemon: &Daemon| daemon.log().matches("issued the day's forecasts").count();
    let mut sites = 0;
    // Who gets a site is a race, so more are added until each daemon has won some.
    eventually("both to take a share", || {
        go_live(&daemons[0], sites..sites + 16);
        sites += 16;
        let total = || daemons.iter().map(issued_by).sum::<usize>();
        eventually("the issues", || (total() >= sites as usize).then_some(()));
        daemons.iter().all(|daemon| issued_by(daemon) > 0).then_some(())
    });
    let recorded: usize = (0..sites).map(|site| issues(&daemons[1], site)).sum();
    let announced = daemons.iter().map(issued_by).sum::<usize>();
    assert!((recorded, announced) == (sites as usize, sites as usize) || today() != began);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn when_one_is_killed_the_other_carries_on_with_nothing_lost() {
    let [first, second] = pair();
    go_live(&first, 0..4);
    first.post("/readings", archive(0..90)).ok();
    std::thread::scope(|scope| {
        scope.spawn(|| first.request("GET", "/forecast").send().is_ok());
        std::thread::sleep(std::time::Duration::from_millis(50));
        shell(&format!("kill -9 {}", first.pid()));
    });
    second.post("/readings", archive(90..91)).ok();
    assert!(answers(&second, "default") == alone(91));
    (0..4).for_each(|site| assert!(issues(&second, site) <= 2));
}

#[test]
#[ignore = "needs PostgreSQL"]
fn both_reconnect_when_the_database_restarts() {
    let daemons = pair();
    daemons[0].post("/readings", archive(0..30)).ok();
    daemons[1].learned("/forecast");
    shell(&std::env::var("LOADCAST_TEST_POSTGRES_RESTART").expect("a command that restarts it"));
    for (daemon, day) in daemons.iter().zip(30..) {
        eventually("a write to be taken", || {
            let reply = daemon.post("/readings", archive(day..day + 1));
            assert!([200, 503].contains(&reply.status), "{}", reply.text);
            (reply.status == 200).then_some(())
        });
    }
    let expected = alone(32);
    assert!(daemons.iter().all(|daemon| answers(daemon, "default") == expected));
}

#[test]
#[ignore = "needs PostgreSQL"]
fn one_command_copies_a_sqlite_database_whole() {
    let mut old = Sandbox::sqlite().serve(&[]);
    let new = sandbox();
    old.post("/readings", archive(0..60)).ok();
    old.post("/weather", r#"{"date":"2021-03-02","temperature_max":9,"temperature_min":1}"#).ok();
    old.post("/exclusions", r#"{"from":"2021-02-01T00:00:00Z","to":"2021-02-02T00:00:00Z"}"#).ok();
    go_live(&old, 0..1);
    issues(&old, 0);
    let expected = (answers(&old, "default"), old.get("/exclusions").ok());
    old.stop();

    let (from, to) = (old.sandbox.database(), new.database());
    new.run(&["copy", &from, &to]).ok();
    assert!(new.run(&["copy", &from, &to]).refused().contains("already has sites"));
    let contents = |sandbox: &Sandbox| sandbox.run(&["check", "--json"]).json()["contents"].clone();
    assert_eq!(contents(&new), contents(&old.sandbox));
    let daemon = new.serve(&[]);
    assert!((answers(&daemon, "default"), daemon.get("/exclusions").ok()) == expected);
    daemon.post("/readings?site=new", archive(0..1)).ok();
}
