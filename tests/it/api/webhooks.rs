//! Alerts to receivers on loopback. Those that take time to arise are tested in `src/alerts`.

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

use jiff::ToSpan;
use serde_json::{Value, json};

use super::{assert_mentions, column, list, number};
use crate::support::{Daemon, Reply, Sandbox, eventually, synthetic_csv, today};

/// A webhook's receiver.
struct Receiver {
    address: String,
    /// Each request's head and payload.
    requests: Arc<Mutex<Vec<(String, Value)>>>,
}

impl Receiver {
    /// Gives these answers in turn, and then the last to all. An empty one is no answer.
    fn start(answers: &'static [&str]) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = listener.local_addr().unwrap().to_string();
        let receiver = Self { address, requests: Arc::default() };
        let requests = Arc::clone(&receiver.requests);
        std::thread::spawn(move || {
            // No connection is closed and no body ends, so a sender that waited for one would fail.
            let mut open = Vec::new();
            for mut stream in listener.incoming().flatten() {
                let Some(request) = read_request(&stream) else { continue };
                requests.lock().unwrap().push(request);
                let answer = answers[open.len().min(answers.len() - 1)];
                if !answer.is_empty() {
                    let _ = write!(stream, "HTTP/1.1 {answer}\r\ncontent-length: 99\r\n\r\nsecret");
                }
                open.push(stream);
            }
        });
        receiver
    }

    /// Its table in the settings.
    fn table(&self, name: &str, rest: &str) -> String {
        format!("[[webhooks]]\nname = '{name}'\nurl = 'http://{}/secret'\n{rest}\n", self.address)
    }

    fn payloads(&self) -> Vec<Value> {
        self.requests.lock().unwrap().iter().map(|(_, payload)| payload.clone()).collect()
    }

    fn wait_for(&self, what: impl Fn(&Value) -> bool) -> Value {
        eventually("an alert", || self.payloads().into_iter().find(&what))
    }

    fn assert_no_repeat(&self) {
        let payloads = self.payloads();
        let ids: BTreeSet<_> = payloads.iter().map(|payload| payload["id"].as_str()).collect();
        assert_eq!(ids.len(), payloads.len(), "{payloads:#?}");
    }
}

fn read_request(stream: &TcpStream) -> Option<(String, Value)> {
    let mut reader = BufReader::new(stream);
    let mut head = String::new();
    while !head.ends_with("\r\n\r\n") {
        reader.read_line(&mut head).ok().filter(|&count| count > 0)?;
    }
    let length = head.lines().find_map(|line| line.strip_prefix("content-length: "))?;
    let payload = serde_json::from_reader(reader.take(length.parse().ok()?)).ok()?;
    Some((head, payload))
}

/// Makes a live site that is sure to pass its limit, and whose issue time has passed.
fn overload(daemon: &Daemon, site: &str) {
    let settings = json!({"issue_hour": 0, "upper_limit": 500, "label": "<!channel> *Works*"});
    daemon.put(&format!("/sites/{site}"), settings.to_string()).ok();
    daemon.post(&format!("/readings?site={site}"), synthetic_csv(today() - 20.days(), 21)).ok();
}

fn wait_until_none_is_pending(daemon: &Daemon) {
    let is_idle = |row: &Value| row["pending"] == 0;
    eventually("deliveries", || {
        list(&daemon.get("/webhooks").ok()).iter().all(is_idle).then_some(())
    });
}

#[test]
fn a_peak_day_and_a_limit_are_told_once_across_a_restart() {
    let receiver = Receiver::start(&["200 OK"]);
    let sandbox = Sandbox::new().config(&receiver.table("ops", "header = 'X-Key: k'"));
    let mut daemon = sandbox.serve(&[]);
    overload(&daemon, "a");
    let tomorrow = today() + 1.day();
    let limit =
        receiver.wait_for(|alert| alert["id"] == format!("a/limit_at_risk/{tomorrow}/upper"));
    assert_eq!((&limit["label"], &limit["site"]), (&json!("<!channel> *Works*"), &json!("a")));
    assert!(
        number(&limit["figures"]["chance"]) > 0.99 && number(&limit["figures"]["load"]) > 500.0
    );
    let words = ["＜！channel＞ ＊Works＊ (a)", "100%", "upper limit of 500 MW"];
    assert_mentions(limit["text"].as_str().unwrap(), &words);
    assert_mentions(&receiver.requests.lock().unwrap()[0].0, &["POST /secret ", "x-key: k"]);
    wait_until_none_is_pending(&daemon);
    assert!(daemon.stop().success());

    // The first site is looked at again before the second has anything to tell.
    let daemon = sandbox.serve(&[]);
    daemon.learned("/forecast?site=a");
    overload(&daemon, "b");
    let from = tomorrow.to_string();
    let to = (tomorrow + 1.day()).to_string();
    let boom = json!({"kind": "override", "from": from, "to": to, "multiply": 2, "reason": "fair"});
    daemon.post("/adjustments?site=b", boom.to_string()).ok();
    // A new limit has the site looked at again without the usual pause.
    daemon.put("/sites/b", r#"{"upper_limit": 400}"#).ok();
    let peak = receiver.wait_for(|alert| alert["id"] == format!("b/peak_day/{tomorrow}"));
    assert!(number(&peak["figures"]["chance"]) >= 0.1);
    assert_mentions(peak["text"].as_str().unwrap(), &["month's peak", &from]);
    wait_until_none_is_pending(&daemon);
    receiver.assert_no_repeat();

    let rows = daemon.get("/webhooks/deliveries?site=a").ok();
    let row = list(&rows).iter().find(|row| row["id"] == limit["id"]).unwrap();
    assert_eq!((&row["event"], &row["message"]), (&limit["kind"], &limit["text"]));
    assert!(row["attempts"] == 1 && row["delivered"].is_string());
}

#[test]
fn a_failed_attempt_is_repeated_and_a_silent_receiver_holds_up_nothing() {
    let (silent, shaky) = (Receiver::start(&[""]), Receiver::start(&["500 Oh", "204 No Content"]));
    let limits = "events = ['limit_at_risk']";
    let settings = silent.table("silent", limits) + &shaky.table("shaky", limits);
    let mut daemon = Sandbox::new().config(&settings).serve(&[]);
    overload(&daemon, "a");
    let refused = shaky.wait_for(|_| true);
    let count = || shaky.payloads().iter().filter(|&alert| *alert == refused).count();
    eventually("a second attempt", || (count() == 2).then_some(()));
    let rows = eventually("the silent one to fail", || {
        let rows = daemon.get("/webhooks").ok();
        (rows[0]["last_error"].is_string() && rows[1]["pending"] == 0).then_some(rows)
    });
    assert_mentions(rows[0]["last_error"].as_str().unwrap(), &["no answer within 10 seconds"]);
    assert!(number(&rows[0]["pending"]) >= 2.0 && rows[0]["last_delivered"].is_null());
    assert!(rows[1]["last_delivered"].is_string() && rows[1]["last_error"].is_null());
    let delivered = format!("loadcast_webhook_deliveries_total {}\n", shaky.payloads().len() - 1);
    assert_mentions(&daemon.get("/metrics").text, &[&delivered]);

    // The stop does not wait for the attempt under way to time out.
    eventually("another attempt", || (silent.payloads().len() == 2).then_some(()));
    assert!(daemon.stop().success());
    assert_eq!(daemon.log().matches("no answer within").count(), 1);
}

#[test]
fn tests_respect_roles_and_sites_and_no_address_is_shown() {
    let moved = Receiver::start(&["307 Moved\r\nlocation: /secret/elsewhere"]);
    let sound = Receiver::start(&["200 OK"]);
    let settings = "log.level = 'trace'
        access.admin_token = 'admin'
        access.read_token = 'read'
        access.tokens = [{role = 'write', token = 'north', sites = ['north']}]
        [[webhooks]]
        name = 'both'
        url_file = 'both.url'
        sites = ['north', 'south']\n";
    let settings = settings.to_owned() + &moved.table("southern", "sites = ['south']");
    let sandbox = Sandbox::new().config(&settings);
    assert_mentions(&sandbox.run(&["check"]).refused(), &["\"both\"", "cannot read both.url"]);
    sandbox.write("both.url", format!("http://{}/secret\n", sound.address));
    let daemon = sandbox.serve(&[]);
    let send = |token: &str, line: &str| {
        let (method, path) = line.split_once(' ').unwrap();
        let request = daemon.request(method, path).bearer_auth(token);
        let reply = Reply::of(if method == "PUT" { request.body("{}") } else { request });
        assert!(!reply.text.contains("secret") && !reply.text.contains("127.0."), "{}", reply.text);
        reply
    };
    send("admin", "PUT /sites/north").ok();
    send("admin", "PUT /sites/south").ok();

    let passed = json!({"delivered": true, "status": 200, "error": null});
    assert_eq!(send("admin", "POST /webhooks/both/test?site=south").ok(), passed);
    assert_eq!(column(&sound.payloads().into(), "kind"), ["test"]);
    let failed = send("admin", "POST /webhooks/southern/test?site=south").ok();
    assert_eq!((&failed["delivered"], &failed["status"]), (&json!(false), &json!(307)));
    assert_eq!(moved.payloads().len(), 1);
    assert_eq!(send("read", "GET /webhooks").ok()[1]["last_error"], failed["error"]);
    let rows = send("read", "GET /webhooks/deliveries?site=south").ok();
    assert_eq!(column(&rows, "webhook"), ["southern", "both"]);

    send("read", "POST /webhooks/both/test?site=north").problem(403, "forbidden");
    send("north", "POST /webhooks/both/test?site=south").problem(403, "forbidden");
    send("north", "GET /webhooks/deliveries?site=south").problem(403, "forbidden");
    send("north", "POST /webhooks/southern/test?site=north").problem(404, "unknown_webhook");
    let own = "name,events,sites,pending,last_delivered,last_error\n\
        both,peak_day limit_at_risk late_feed failed_issue,north,0,,\n";
    assert_eq!(send("north", "GET /webhooks?format=csv").text, own);
    assert_eq!(send("north", "POST /webhooks/both/test?site=north").ok(), passed);

    assert_mentions(&send("read", "GET /metrics").text, &["loadcast_webhook_failures_total 1\n"]);
    let log = daemon.log();
    for part in ["secret", &sound.address, &moved.address] {
        assert!(!log.contains(part), "{part} is in the log");
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn two_daemons_tell_each_event_once() {
    let receiver = Receiver::start(&["200 OK"]);
    let sandbox = Sandbox::new().config(&receiver.table("ops", ""));
    assert!(sandbox.database().starts_with("postgres"), "set LOADCAST_TEST_POSTGRES");
    let daemons = [sandbox.serve(&[]), sandbox.serve(&[])];
    let tomorrow = today() + 1.day();
    for site in 0..8 {
        overload(&daemons[site % 2], &format!("s{site}"));
    }
    for site in 0..8 {
        daemons.iter().for_each(|one| drop(one.learned(&format!("/forecast?site=s{site}"))));
        receiver.wait_for(|alert| alert["id"] == format!("s{site}/limit_at_risk/{tomorrow}/upper"));
    }
    wait_until_none_is_pending(&daemons[0]);
    receiver.assert_no_repeat();
}
