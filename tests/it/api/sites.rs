//! Sites and their calendars.

use serde_json::json;

use super::{FIRST_DAY, assert_mentions, column};
use crate::support::{Daemon, Sandbox, synthetic_csv};

#[test]
fn a_site_is_created_changed_and_deleted() {
    let daemon = Daemon::start();
    assert_eq!(daemon.get("/sites").ok(), json!([]));
    let settings = r#"{"timezone": "australia/melbourne", "holidays": "au-vic", "label": "<b>"}"#;
    let site = daemon.put("/sites/vic", settings).ok();
    assert_eq!([&site["timezone"], &site["holidays"]], ["Australia/Melbourne", "AU-VIC"]);
    assert_eq!(daemon.put("/sites/vic", site.to_string()).ok(), site, "an answer can be sent back");

    let changed = daemon.put("/sites/vic", r#"{"holidays": null, "unit": "kW"}"#).ok();
    assert!(changed["holidays"].is_null() && changed["notes"] == json!([]));
    assert_eq!([&changed["unit"], &changed["label"]], ["kW", "<b>"]);
    assert_eq!(daemon.get("/sites").ok(), json!([changed]));

    let zoneless = daemon.put("/sites/vic", r#"{"timezone": null}"#).ok();
    assert_mentions(&zoneless["notes"].to_string(), &["no time zone", "UTC"]);

    assert_eq!(daemon.delete("/sites/vic").status, 204);
    daemon.get("/sites/vic").problem(404, "unknown_site");
    daemon.delete("/sites/vic").problem(404, "unknown_site");
}

#[test]
fn a_bad_setting_is_named_and_changes_nothing() {
    let daemon = Daemon::start();
    for (body, words) in [
        (r#"{"timezone": "New York"}"#, ["New York", "America/New_York"]),
        (r#"{"holidays": "XX"}"#, ["holidays", "XX"]),
        (r#"{"time_zone": "UTC"}"#, ["time_zone", "timezone"]),
        (r#"{"issue_hour": -1}"#, ["issue_hour", "0 to 23"]),
        (r#"{"issue_hour": "ten"}"#, ["issue_hour", "ten"]),
        (r#"{"extra_holidays": ["4 July"]}"#, ["extra_holidays", "4 July"]),
        (r#"{"models": {"extra": ["lstm"]}}"#, ["lstm", "fnn3"]),
        ("timezone=UTC", ["JSON", "object"]),
    ] {
        assert_mentions(&daemon.put("/sites/a", body).problem(400, "bad_body"), &words);
    }
    assert_mentions(&daemon.put("/sites/a%20b", "{}").problem(400, "bad_parameter"), &["a b"]);
    daemon.put("/sites/a?site=b", "{}").problem(400, "bad_parameter");
    assert_eq!(daemon.get("/sites").ok(), json!([]));
}

#[test]
fn a_new_site_takes_the_configured_defaults_and_shows_its_warnings() {
    let sandbox = Sandbox::new().config("[site_defaults]\ntimezone = 'Europe/Paris'\nunit = 'kW'");
    let daemon = sandbox.env("LOADCAST_SITE_DEFAULTS_HOLIDAYS", "FR").serve(&[]);
    daemon.post("/readings?site=north", synthetic_csv(FIRST_DAY, 2)).ok();
    daemon.learned("/forecast?site=north");
    let site = &daemon.get("/sites").ok()[0];
    assert_eq!([&site["timezone"], &site["holidays"], &site["unit"]], ["Europe/Paris", "FR", "kW"]);
    assert_eq!((&site["archive"], &site["today"]), (&json!(true), &json!("2023-01-03")));
    assert_mentions(&daemon.get("/sites?format=csv").text, &["stale_readings", "short_history"]);
}

#[test]
fn the_calendar_has_public_and_own_holidays_and_the_sites_weekend() {
    let daemon = Daemon::start();
    let site =
        json!({"holidays": "US", "extra_holidays": ["2024-07-03"], "weekend": ["fri", "sat"]});
    daemon.put("/sites/default", site.to_string()).ok();
    let days = daemon.get("/calendar?from=2024-07-03&to=2024-07-07").ok();
    assert_eq!(column(&days, "day_type"), ["holiday", "holiday", "weekend", "weekend", "weekday"]);
    assert_eq!(days[1]["holiday"], "Independence Day");
    assert!(column(&daemon.get("/holidays").ok(), "code").contains(&&json!("AU-VIC")));
    assert!(column(&daemon.get("/timezones").ok(), "name").contains(&&json!("Asia/Kolkata")));
}

#[test]
fn working_days_are_kept_as_a_set_and_cannot_be_holidays_too() {
    let daemon = Daemon::start();
    let dates = json!({"working_days": ["2027-02-20", "2027-02-07", "2027-02-07"]});
    daemon.put("/sites/a", dates.to_string()).ok();
    assert_eq!(daemon.get("/sites/a").ok()["working_days"], json!(["2027-02-07", "2027-02-20"]));
    let too_many: Vec<_> =
        FIRST_DAY.series(jiff::Span::new().days(1)).take(2001).map(|day| day.to_string()).collect();
    for (body, words) in [
        (json!({"extra_holidays": ["2027-02-07"]}), ["2027-02-07", "both"]),
        (json!({"working_days": ["Sunday"]}), ["working_days", "Sunday"]),
        (json!({"working_days": too_many}), ["working_days", "at most 2000"]),
    ] {
        assert_mentions(&daemon.put("/sites/a", body.to_string()).problem(400, "bad_body"), &words);
    }
}

#[test]
fn a_weekend_follows_the_holidays_until_it_is_chosen() {
    let daemon = Sandbox::new().config("[site_defaults]\nholidays = 'SA'").serve(&[]);
    let (saudi, western) = (json!(["friday", "saturday"]), json!(["saturday", "sunday"]));
    let weekend = |body: &'static str| daemon.put("/sites/a", body).ok()["weekend"].take();
    daemon.post("/readings?site=a", synthetic_csv(FIRST_DAY, 1)).ok();
    assert_eq!(weekend("{}"), saudi);
    assert_eq!(weekend(r#"{"holidays": null}"#), western);
    assert_eq!(weekend(r#"{"holidays": "EG"}"#), saudi);
    assert_eq!(weekend(r#"{"weekend": ["sat", "sun"]}"#), western);
    assert_eq!(weekend(r#"{"holidays": "SA"}"#), western);
    let calendars = daemon.get("/holidays").ok();
    let at = column(&calendars, "code").iter().position(|&code| code == "SA").unwrap();
    assert_eq!(calendars[at]["weekend"], saudi);
}
