//! Overrides and events, from making them to their scores.

use jiff::civil::date;
use serde_json::{Value, json};

use super::{archive, assert_mentions, column, list, number};
use crate::support::{Daemon, Reply, Sandbox, synthetic_csv};

fn adjust(daemon: &Daemon, body: &Value) -> Reply {
    daemon.post("/adjustments", body.to_string())
}

/// An override of three hours of 1 May 2023, which is the archive's tomorrow.
fn afternoon(changes: &Value) -> Value {
    let mut body = json!({"kind": "override", "from": "2023-05-01T14:00", "to": "2023-05-01T17:00", "add": 200});
    body.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    body
}

#[test]
fn an_adjustment_shows_at_once_and_withdrawing_it_restores_the_forecast_exactly() {
    let daemon = archive();
    let own = daemon.learned("/forecast");
    assert!(own.get("adjustments").is_none() && own.get("unadjusted").is_none());
    let reason = "=cmd() <b>fair</b>, \"north\"";
    let made = adjust(&daemon, &afternoon(&json!({"reason": reason, "by": "day shift"})));
    assert_eq!(made.status, 201);
    let made = made.json();

    let adjusted = daemon.get("/forecast").ok();
    assert_eq!(adjusted["adjustments"], json!([made]));
    assert_eq!(adjusted["unadjusted"], json!({"peak": own["peak"], "average": own["average"]}));
    for (clock, (own, hour)) in list(&own["hours"]).iter().zip(list(&adjusted["hours"])).enumerate()
    {
        if (14..17).contains(&clock) {
            assert_eq!(number(&hour["value"]), number(&own["value"]) + 200.0);
            assert_eq!(hour["unadjusted"], own["value"]);
        } else {
            assert_eq!(hour, own);
        }
    }
    let explained = daemon.get("/forecast/explain").ok();
    let parts = explained["parts"]["average"].as_object().unwrap();
    assert!((number(&parts["adjustments"]) - 25.0).abs() < 1e-6);
    assert!(
        (parts.values().map(number).sum::<f64>() - number(&adjusted["average"]["value"])).abs()
            < 1e-6
    );
    assert_mentions(&daemon.sandbox.run(&["forecast"]).ok(), &["adjusted"]);

    let event = json!({"kind": "event", "from": "2023-04-20", "multiply": 1.2});
    let event = adjust(&daemon, &event).ok();
    assert_eq!(list(&daemon.learned("/forecast")["adjustments"]).len(), 2);
    for one in [&made, &event] {
        let path = format!("/adjustments/{}?by=night+shift", one["id"]);
        assert_eq!(daemon.delete(&path).status, 204);
        daemon.delete(&path).problem(404, "unknown_adjustment");
    }
    assert_eq!(daemon.learned("/forecast"), own);

    let record = daemon.get("/adjustments?from=2023-05-01").ok();
    assert_eq!(column(&record, "created_by"), [&Value::Null, &json!("day shift")]);
    assert_eq!(
        (&record[1]["reason"], &record[1]["withdrawn_by"]),
        (&json!(reason), &json!("night shift"))
    );
    assert_eq!(daemon.get("/adjustments?status=standing").ok(), json!([]));
    assert_eq!(column(&daemon.get("/adjustments?to=2023-05-01").ok(), "kind"), ["event"]);
    assert_mentions(
        &daemon.get("/adjustments?format=csv").text,
        &["\"'=cmd() <b>fair</b>, \"\"north\"\"\""],
    );
}

#[test]
fn a_bad_adjustment_is_refused_by_its_value() {
    let daemon = Daemon::start();
    adjust(&daemon, &afternoon(&json!({}))).problem(404, "unknown_site");
    daemon.put("/sites/default", r#"{"timezone": "Europe/Paris"}"#).ok();
    for (changes, words) in [
        (json!({"kind": "guess"}), ["guess", "override or event"]),
        (json!({"add": null}), ["missing", "multiply"]),
        (json!({"set": 5}), ["add and set", "only one"]),
        (json!({"kind": "event", "add": null, "set": 5}), ["set is 5", "event"]),
        (json!({"add": null, "multiply": -1}), ["-1", "0 to 10"]),
        (json!({"add": null, "multiply": 110}), ["110", "1.05"]),
        (json!({"add": 1e300}), ["add", "1e300"]),
        (json!({"add": "lots"}), ["add", "lots"]),
        (json!({"to": null}), ["to", "event"]),
        (json!({"to": "2023-05-01T14:00"}), ["to", "later"]),
        (json!({"from": "noon"}), ["from", "noon"]),
        (json!({"from": "2022-10-30T02:30"}), ["from", "offset"]),
        (json!({"reason": "x".repeat(501)}), ["reason", "500"]),
        (json!({"by": "a\nb"}), ["by", "control"]),
        (json!({"ammount": 1}), ["ammount", "add"]),
    ] {
        let reply = adjust(&daemon, &afternoon(&changes));
        assert_eq!(reply.status, 400, "{changes}");
        assert_mentions(reply.json()["detail"].as_str().unwrap(), &words);
    }
    assert_eq!(daemon.get("/adjustments").ok(), json!([]));
}

#[test]
fn adjustments_keep_to_roles_and_sites_and_name_their_token() {
    let sandbox = Sandbox::new().config(
        "[access]
        read_token = 'secret-read'
        admin_token = 'secret-admin'
        [[access.tokens]]
        name = 'north desk'
        role = 'write'
        token = 'secret-north'
        sites = ['north']",
    );
    let daemon = sandbox.serve(&[]);
    let send = |token: &str, method: &str, path: &str, body: String| {
        Reply::of(daemon.request(method, path).bearer_auth(format!("secret-{token}")).body(body))
    };
    let body = || afternoon(&json!({"by": "day shift"})).to_string();
    for site in ["north", "south"] {
        send("admin", "PUT", &format!("/sites/{site}"), r#"{"timezone": "UTC"}"#.into()).ok();
    }
    let north = send("north", "POST", "/adjustments?site=north", body()).ok();
    let south = send("admin", "POST", "/adjustments?site=south", body()).ok();
    assert_eq!(north["created_by"], "day shift (north desk)");
    assert_eq!(south["created_by"], "day shift (access.admin_token)");
    let (north, south) = (&north["id"], &south["id"]);
    for (token, method, path, status) in [
        ("read", "POST", "/adjustments?site=north".to_owned(), 403),
        ("read", "DELETE", format!("/adjustments/{north}?site=north"), 403),
        ("north", "POST", "/adjustments?site=south".into(), 403),
        ("north", "GET", "/adjustments?site=south".into(), 403),
        ("north", "GET", "/forecasts/hourly?site=south".into(), 403),
        ("north", "DELETE", format!("/adjustments/{south}?site=south"), 403),
        ("north", "DELETE", format!("/adjustments/{south}?site=north"), 404),
        ("north", "DELETE", format!("/adjustments/{north}?site=north"), 204),
    ] {
        let body = if method == "POST" { body() } else { String::new() };
        assert_eq!(send(token, method, &path, body).status, status, "{token} {method} {path}");
    }
}

#[test]
fn accuracy_shows_whether_overrides_helped_and_hindsight_changes_nothing() {
    let daemon = archive();
    let helpful = adjust(&daemon, &afternoon(&json!({"add": 60, "reason": "fair"}))).ok();
    let night = json!({"from": "2023-05-01T01:00", "to": "2023-05-01T03:00", "add": 300});
    let harmful = adjust(&daemon, &afternoon(&night)).ok();
    // Replay has the event in it, and it must count once.
    let event =
        json!({"kind": "event", "from": "2023-05-01T14:00", "to": "2023-05-01T17:00", "add": -40});
    adjust(&daemon, &event).ok();
    assert_eq!(daemon.learned("/accuracy")["overrides"], Value::Null);

    let with_fair = |row: &str| match row.split(',').collect::<Vec<_>>()[..] {
        [time, load, rest] if ("2023-05-01T14".."2023-05-01T17").contains(&time) => {
            format!("{time},{},{rest}\n", load.parse::<f64>().unwrap() + 60.0 - 40.0)
        }
        _ => format!("{row}\n"),
    };
    daemon
        .post(
            "/readings",
            synthetic_csv(date(2023, 5, 1), 1).lines().map(with_fair).collect::<String>(),
        )
        .ok();
    let scored = daemon.learned("/accuracy")["overrides"].take();
    assert_eq!((&scored["days"], &scored["hours"]), (&json!(1), &json!(5)));
    assert_eq!(column(&scored["each"], "id"), [&helpful["id"], &harmful["id"]]);
    let gain = |errors: &Value| number(&errors["without"]) - number(&errors["with"]);
    assert!(gain(&scored["each"][0]) > 30.0 && gain(&scored["each"][1]) < -250.0, "{scored}");
    assert!(gain(&scored["hourly"]) < 0.0 && gain(&scored["peak"]) > 0.0, "{scored}");

    daemon.delete(&format!("/adjustments/{}", harmful["id"])).ok();
    adjust(&daemon, &afternoon(&json!({"add": 5}))).ok();
    assert_eq!(daemon.learned("/accuracy")["overrides"], scored);
}
