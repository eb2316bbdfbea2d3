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
    let again = Reply::of(daemon.request("GET", "/").header("if-none-match", page.header("etag")));
    assert_eq!((again.status, again.text.as_str()), (304, ""));
}
