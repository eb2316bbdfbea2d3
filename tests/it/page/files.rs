//! How the dashboard's files are served.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::{Daemon, Reply, Sandbox};

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

#[test]
fn every_file_is_in_the_binary_and_needs_no_token() {
    let daemon =
        Sandbox::new().env("LOADCAST_ACCESS_READ_TOKEN", "a-token-for-the-test").serve(&[]);
    assert_eq!(daemon.get("/sites").status, 401);
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/dashboard/assets");
    for file in files_under(&folder) {
        let path = match file.strip_prefix(&folder).unwrap().to_str().unwrap() {
            "types.d.ts" => continue,
            "index.html" => "/?site=north&view=why".to_owned(),
            name => format!("/assets/{name}"),
        };
        assert!(daemon.get(&path).text == fs::read_to_string(&file).unwrap(), "{path}");
    }
    daemon.get("/assets/missing.js").problem(404, "unknown_route");
}

#[test]
fn the_policy_is_strict_and_an_unchanged_file_is_not_sent_again() {
    let daemon = Daemon::start();
    let page = daemon.get("/");
    let policy = page.header("content-security-policy");
    assert!(policy.starts_with("default-src 'none'") && !policy.contains("unsafe"), "{policy}");
    let tag = page.header("etag");
    let ask = |known: &str| Reply::of(daemon.request("GET", "/").header("if-none-match", known));
    for known in [tag, tag.trim_start_matches("W/"), &format!("\"other\", {tag}"), "*"] {
        assert_eq!((ask(known).status, ask(known).text.as_str()), (304, ""), "{known}");
    }
    assert_eq!(ask("\"other\"").status, 200);
}

#[test]
fn a_long_answer_is_gzipped_for_a_client_that_asks() {
    let daemon = Daemon::start();
    let packed =
        daemon.request("GET", "/openapi.json").header("accept-encoding", "gzip").send().unwrap();
    assert_eq!(packed.headers()["content-encoding"], "gzip");
    let text = std::io::read_to_string(flate2::read::GzDecoder::new(packed)).unwrap();
    assert!(text == daemon.get("/openapi.json").text);
}
