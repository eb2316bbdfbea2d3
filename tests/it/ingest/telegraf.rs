//! A stand-in for Telegraf's outputs, after their source: what each sends, and what it makes of the
//! answer.

use serde_json::json;

use super::in_project;
use crate::support::{Daemon, Reply, Sandbox};

const TOKEN: &str = "a-token-for-north";

#[derive(Clone, Copy, Debug)]
enum Output {
    Influxdb,
    InfluxdbV2,
    InfluxdbV3,
    HttpLines,
    HttpJson,
}

const OUTPUTS: [Output; 5] =
    [Output::Influxdb, Output::InfluxdbV2, Output::InfluxdbV3, Output::HttpLines, Output::HttpJson];

/// What becomes of a batch.
#[derive(Debug, PartialEq)]
enum Verdict {
    Delivered,
    /// It is not sent again, and the MQTT input never acknowledges its messages.
    Rejected,
    SentAgain,
}

struct Metric {
    site: Option<&'static str>,
    fields: serde_json::Value,
    second: i64,
}

impl Metric {
    /// Only quotes and backslashes are escaped in text, so a line end stays as it is.
    fn line(&self) -> String {
        let field = |(name, value): (&String, &serde_json::Value)| match value.as_str() {
            Some(text) => format!("{name}=\"{}\"", text.replace('\\', r"\\").replace('"', "\\\"")),
            None => format!("{name}={value}"),
        };
        let fields: Vec<_> = self.fields.as_object().unwrap().iter().map(field).collect();
        let tag = self.site.map(|site| format!(",site={site}")).unwrap_or_default();
        format!("meter{tag} {} {}000000000\n", fields.join(","), self.second)
    }

    fn json(&self) -> serde_json::Value {
        let tags = self.site.map_or(json!({}), |site| json!({"site": site}));
        json!({"fields": self.fields, "name": "meter", "tags": tags, "timestamp": self.second})
    }
}

impl Output {
    fn write(self, daemon: &Daemon, token: &str, metrics: &[Metric]) -> Verdict {
        let lines = || metrics.iter().map(Metric::line).collect::<String>();
        let (path, body) = match self {
            Self::Influxdb => ("/write?db=telegraf", lines()),
            Self::InfluxdbV2 => ("/api/v2/write?bucket=b&org=o", lines()),
            Self::InfluxdbV3 => ("/api/v3/write_lp?db=telegraf", lines()),
            Self::HttpLines => ("/readings", lines()),
            Self::HttpJson => (
                "/readings",
                json!({"metrics": Vec::from_iter(metrics.iter().map(Metric::json))}).to_string(),
            ),
        };
        let request =
            daemon.request("POST", path).header("user-agent", "Telegraf/1.36.2 Go/1.25.1");
        match (self, Reply::of(request.bearer_auth(token).body(body)).status) {
            (_, 200..300) => Verdict::Delivered,
            (Self::HttpLines | Self::HttpJson, _)
            | (Self::InfluxdbV2 | Self::InfluxdbV3, 401 | 403 | 429)
            | (_, 500..) => Verdict::SentAgain,
            _ => Verdict::Rejected,
        }
    }
}

fn daemon() -> Daemon {
    let config = format!("[[access.tokens]]\nrole = 'write'\ntoken = '{TOKEN}'\nsites = ['north']");
    Sandbox::new().config(&config).serve(&[])
}

fn get(daemon: &Daemon, path: &str) -> Reply {
    Reply::of(daemon.request("GET", path).bearer_auth(TOKEN))
}

#[test]
fn no_bad_metric_or_field_costs_good_load_or_holds_up_a_batch() {
    for output in OUTPUTS {
        let daemon = daemon();
        let at =
            |hour: i64, site, fields| Metric { site, fields, second: 1_704_067_200 + 3600 * hour };
        let north = Some("north");
        let quoted_line = "trip:\nmeter,site=north load=666 1704099600000000000\n\"reset\" \\";
        let batch = [
            at(0, north, json!({"message": quoted_line, "load": 1})),
            at(0, None, json!({"temperature": 12.5})),
            at(0, Some("south"), json!({"load": 9})),
            at(1, north, json!({"load": 2, "humidity": 120})),
            at(2, north, json!({"load": 3, "temperature": "ERR"})),
            at(3, north, json!({"load": "ERR"})),
        ];
        assert_eq!(output.write(&daemon, TOKEN, &batch), Verdict::Delivered, "{output:?}");
        let stored = get(&daemon, "/readings?site=north&from=2024-01-01&to=2024-01-02").ok();
        let loads: Vec<_> =
            stored.as_array().unwrap().iter().map(|row| row["load"].as_f64()).collect();
        assert_eq!(loads, [1.0, 2.0, 3.0].map(Some), "{output:?}");
        let metrics = get(&daemon, "/metrics").text;
        for count in ["rows_accepted_total 3", "rows_rejected_total 3", "values_omitted_total 2"] {
            assert!(metrics.contains(&format!("loadcast_{count}\n")), "{output:?}: {count}");
        }
        assert!(
            ["not for the site", "humidity 120"].iter().all(|cause| daemon.log().contains(cause))
        );

        // A meter whose clock was never set stamps its metrics in 1970.
        let unset = Metric { site: north, fields: json!({"load": 4}), second: 77 };
        for alone in batch.into_iter().chain([unset]) {
            assert_eq!(output.write(&daemon, TOKEN, &[alone]), Verdict::Delivered, "{output:?}");
        }
    }
}

#[test]
fn the_shipped_output_keeps_its_batch_while_its_token_is_wrong() {
    let shipped = std::fs::read_to_string(in_project("config/telegraf.conf")).unwrap();
    assert!(shipped.contains("\n[[outputs.influxdb_v2]]"));
    let metric = Metric { site: Some("north"), fields: json!({"load": 1}), second: 1_704_067_200 };
    assert_eq!(Output::InfluxdbV2.write(&daemon(), "mistyped", &[metric]), Verdict::SentAgain);
}

#[test]
fn other_clients_hear_of_a_site_outside_their_token() {
    let daemon = daemon();
    let post = |lines: &'static str| {
        Reply::of(daemon.request("POST", "/api/v2/write").bearer_auth(TOKEN).body(lines))
    };
    post("m,site=south load=1").problem(403, "forbidden");
    let partial = post("m,site=south load=1\nm,site=north load=2").problem(422, "partial_write");
    assert!(partial.contains("1 stored") && partial.contains("south"), "{partial}");
}
