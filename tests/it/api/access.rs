//! Tokens, browsers and TLS.

use super::{assert_mentions, column};
use crate::support::{Daemon, Reply, Sandbox, client_builder};

const READING: &str = r#"{"timestamp": "2023-01-01T00:00:00Z", "load": 5}"#;

fn send(daemon: &Daemon, line: &str, headers: &[(&str, &str)]) -> Reply {
    let (method, path) = line.split_once(' ').unwrap();
    let body = match (method, path.starts_with("/write")) {
        ("POST", true) => "meter load=5 1672531200000000000",
        ("POST", false) => READING,
        _ => "",
    };
    let request = daemon.request(method, path).body(body);
    Reply::of(headers.iter().fold(request, |request, &(name, value)| request.header(name, value)))
}

fn as_bearer(daemon: &Daemon, token: &str, line: &str) -> Reply {
    send(daemon, line, &[("authorization", &format!("Bearer {token}"))])
}

/// Has a token from each kind of source.
fn guarded() -> Daemon {
    let sandbox = Sandbox::new().config(
        "log.level = 'trace'
        [access]
        read_token = 'secret-read'
        write_token_file = 'write.token'
        [[access.tokens]]
        role = 'admin'
        token_env = 'NORTH_TOKEN'
        sites = ['north']",
    );
    sandbox.write("write.token", "secret-write\nsecret-next\n");
    let sandbox = sandbox.env("LOADCAST_ACCESS_ADMIN_TOKEN", "secret-admin");
    sandbox.env("NORTH_TOKEN", "secret-north").serve(&[])
}

#[test]
fn each_role_does_its_part_and_no_more() {
    let daemon = guarded();
    for (line, statuses) in [
        ("POST /readings", [401, 403, 200, 200]),
        ("GET /readings", [401, 200, 200, 200]),
        ("GET /metrics", [401, 200, 200, 200]),
        ("PUT /sites/default", [401, 403, 403, 200]),
        ("DELETE /readings?from=2023-01-01&to=2023-01-02", [401, 403, 403, 200]),
        ("DELETE /sites/default", [401, 403, 403, 204]),
    ] {
        let tokens = ["secret-wrong", "secret-read", "secret-write", "secret-admin"];
        assert_eq!(tokens.map(|token| as_bearer(&daemon, token, line).status), statuses, "{line}");
    }
    for public in ["/", "/healthz", "/readyz", "/openapi.json", "/docs"] {
        assert_eq!(daemon.get(public).status, 200, "{public}");
    }
    assert_mentions(&daemon.get("/forecast").problem(401, "unauthorized"), &["Bearer"]);
}

#[test]
fn every_documented_route_with_data_needs_a_token() {
    let daemon = guarded();
    let document = daemon.get("/openapi.json").ok();
    let mut open = Vec::new();
    for (path, operations) in document["paths"].as_object().unwrap() {
        for method in operations.as_object().unwrap().keys() {
            let line = format!("{} {}", method.to_uppercase(), path.replace(['{', '}'], ""));
            if send(&daemon, &line, &[]).status != 401 {
                open.push(path.as_str());
            }
        }
    }
    open.dedup();
    assert_eq!(open, ["/health", "/healthz", "/ping", "/readyz"]);
}

#[test]
fn gateways_send_a_token_their_own_way_and_it_is_never_logged() {
    let mut daemon = guarded();
    for header in ["Token secret-write", "token scada:secret-write", "bearer secret-next"] {
        assert_eq!(send(&daemon, "POST /write", &[("authorization", header)]).status, 204);
    }
    for (user, password) in [("scada", "secret-write"), ("secret-write", "")] {
        Reply::of(daemon.request("GET", "/sites").basic_auth(user, Some(password))).ok();
    }
    assert_eq!(send(&daemon, "POST /write?db=x&u=scada&p=secret-write", &[]).status, 204);
    assert_eq!(daemon.get("/sites?p=secret-write").status, 401);

    let challenges = |reply: Reply| reply.headers.get_all("www-authenticate").iter().count();
    assert_eq!(challenges(daemon.get("/sites")), 2);
    assert_eq!(challenges(send(&daemon, "GET /sites", &[("x-requested-with", "loadcast")])), 1);
    assert!(daemon.stop().success());
    assert!(daemon.log().contains("/write") && !daemon.log().contains("secret-"));
}

#[test]
fn a_token_for_one_site_sees_no_other() {
    let daemon = guarded();
    as_bearer(&daemon, "secret-write", "POST /readings?site=south").ok();
    as_bearer(&daemon, "secret-north", "POST /readings?site=north").ok();
    let document = daemon.get("/openapi.json").ok();
    for (path, operations) in document["paths"].as_object().unwrap() {
        let path = path.replace("{id}", "south").replace("{name}", "sfnn");
        let of_no_site =
            ["/health", "/healthz", "/readyz", "/ping", "/query", "/holidays", "/timezones"];
        for method in ["get", "put", "delete"].into_iter().filter(|m| operations.get(m).is_some()) {
            let line = format!("{} {path}?site=south", method.to_uppercase());
            let status = as_bearer(&daemon, "secret-north", &line).status;
            assert!(status == 403 || of_no_site.contains(&path.as_str()), "{line}: {status}");
        }
    }
    assert_eq!(as_bearer(&daemon, "secret-north", "POST /readings?site=south").status, 403);
    assert_eq!(column(&as_bearer(&daemon, "secret-north", "GET /sites").ok(), "id"), ["north"]);
    let metrics = as_bearer(&daemon, "secret-north", "GET /metrics").text;
    assert!(metrics.contains("north") && !metrics.contains("south"));
}

#[test]
fn a_page_from_elsewhere_can_neither_write_nor_read() {
    let daemon = Sandbox::new().env("LOADCAST_ACCESS_ALLOWED_HOSTS", "load.example").serve(&[]);
    let other_port = [("origin", "http://127.0.0.1:1"), ("sec-fetch-site", "same-site")];
    for headers in [&[("origin", "https://other.example")], &[("origin", "null")], &other_port[..]]
    {
        send(&daemon, "POST /readings", headers).problem(403, "origin_not_allowed");
    }
    let rebound = [("host", "other.example:8080"), ("sec-fetch-site", "same-origin")];
    let refusal = send(&daemon, "GET /sites", &rebound).problem(403, "host_not_allowed");
    assert_mentions(&refusal, &["other.example", "access.allowed_hosts"]);
    let preflight = [("origin", "https://other.example"), ("access-control-request-method", "PUT")];
    let reply = send(&daemon, "OPTIONS /sites/a", &preflight);
    assert_eq!(reply.header("access-control-allow-origin"), "");
    assert_eq!(daemon.get("/sites").text.trim(), "[]");

    send(&daemon, "POST /readings", &[("origin", &daemon.url)]).ok();
    for host in ["localhost:8080", "[::1]:8080", "[::1]", "load.example"] {
        send(&daemon, "GET /sites", &[("host", host)]).ok();
    }
}

#[test]
fn cors_lets_in_the_origins_listed() {
    let ours = "https://grafana.example";
    let daemon = Sandbox::new().env("LOADCAST_ACCESS_CORS_ORIGINS", ours).serve(&[]);
    let preflight = [("origin", ours), ("access-control-request-method", "PUT")];
    for (line, headers) in [("OPTIONS /sites/a", &preflight[..]), ("PUT /sites/a", &preflight[..1])]
    {
        let reply = send(&daemon, line, headers);
        assert_eq!((reply.status, reply.header("access-control-allow-origin")), (200, ours));
    }
    let reply = send(&daemon, "PUT /sites/a", &[("origin", "https://other.example")]);
    assert_eq!((reply.status, reply.header("access-control-allow-origin")), (403, ""));
}

#[test]
fn an_open_address_without_a_token_is_refused_at_start() {
    let sandbox = Sandbox::sqlite().env("LOADCAST_LISTEN", "0.0.0.0:0");
    let refusal = sandbox.run(&["serve"]).refused();
    assert_mentions(&refusal, &["0.0.0.0", "ADMIN_TOKEN", "ALLOW_UNAUTHENTICATED"]);
    assert!(!sandbox.path("loadcast.db").exists());
    // `check` makes the same decision without opening a port.
    sandbox.clone().env("LOADCAST_ACCESS_ALLOW_UNAUTHENTICATED", "true").run(&["check"]).ok();
    sandbox.clone().env("LOADCAST_ACCESS_READ_TOKEN", "secret").run(&["check"]).ok();
    let empty = sandbox.env("LOADCAST_ACCESS_ADMIN_TOKEN", "").run(&["check"]).refused();
    assert_mentions(&empty, &["admin_token", "empty"]);
}

#[test]
fn a_certificate_and_key_turn_on_https() {
    let sandbox = Sandbox::new().config("[tls]\ncertificate = 'cert.pem'\nkey = 'key.pem'");
    let pair = || rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let own = pair();
    sandbox.write("cert.pem", own.cert.pem());
    sandbox.write("key.pem", pair().signing_key.serialize_pem());
    assert_mentions(&sandbox.run(&["serve"]).refused(), &["tls.key", "pair"]);

    sandbox.write("key.pem", own.signing_key.serialize_pem());
    let daemon = sandbox.serve(&[]);
    assert!(daemon.url.starts_with("https://"));
    let root = reqwest::Certificate::from_der(own.cert.der()).unwrap();
    let client = client_builder().tls_certs_only([root]).build().unwrap();
    Reply::of(client.put(format!("{}/sites/a", daemon.url)).header("origin", &daemon.url)).ok();
    assert!(client.get(daemon.url.replace("https", "http")).send().is_err());
}
