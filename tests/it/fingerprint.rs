//! What makes every site learn again after an upgrade, and what does not.

#[path = "../../build/fingerprint.rs"]
mod build;

use std::fs;

const MODEL: &str = "//! A model.\n/// Its rate.\nconst RATE: f64 = 0.1;\nfn f(a: u8, b: u8) {}\n";
const LOCK: &str = "[[package]]\nname = \"axum\"\nversion = \"0.8.9\"\n\n\
    [[package]]\nname = \"loadcast\"\nversion = \"0.1.0\"\ndependencies = [\n \"rand 0.10.0\",\n]\n\n\
    [[package]]\nname = \"ndarray\"\nversion = \"0.17.2\"\n\n\
    [[package]]\nname = \"rand\"\nversion = \"0.9.2\"\n\n\
    [[package]]\nname = \"rand\"\nversion = \"0.10.0\"\n";

/// The fingerprint of a small package, with one file written over or added.
fn with(path: &str, text: &str) -> u64 {
    let root = tempfile::tempdir().unwrap();
    for folder in build::LEARNING_CODE {
        fs::create_dir_all(root.path().join(folder)).unwrap();
    }
    for (path, text) in [("src/models/mod.rs", MODEL), (build::LOCK_FILE, LOCK), (path, text)] {
        fs::write(root.path().join(path), text).unwrap();
    }
    build::of(root.path()).unwrap()
}

#[test]
fn comments_layout_tests_and_other_libraries_change_nothing() {
    let reworded =
        "/* New. */ const RATE: f64 =\n 0.1; // Why.\n/** F. */ fn f(\na: u8,\nb: u8,\n) {}";
    for (path, text) in [
        ("src/models/mod.rs", reworded.to_owned()),
        ("src/models/mod.rs", format!("{MODEL}#[cfg(test)]\nmod tests {{ fn t() {{}} }}")),
        ("src/models/tests.rs", "fn t() {}".to_owned()),
        ("Cargo.lock", LOCK.replace("0.8.9", "0.9.0")),
        ("Cargo.lock", LOCK.replace("0.9.2", "0.9.3")),
        ("Cargo.lock", LOCK.replace("0.1.0", "0.2.0")),
    ] {
        assert_eq!(with(path, &text), with("README.md", ""), "{text}");
    }
}

#[test]
fn a_changed_model_table_or_numerical_library_does() {
    for (path, text) in [
        ("src/models/mod.rs", MODEL.replace("0.1", "0.2")),
        ("src/models/mod.rs", format!("{MODEL}#[cfg(test)]\nmod tests;\nfn g() {{}}")),
        ("src/quality/load.rs", "const URL: &str = \"//\";".to_owned()),
        ("src/series/table.txt", "US 2026-07-04".to_owned()),
        ("Cargo.lock", LOCK.replace("0.17.2", "0.17.3")),
        ("Cargo.lock", LOCK.replace("0.10.0", "0.10.1")),
    ] {
        assert_ne!(with(path, &text), with("README.md", ""), "{text}");
    }
}

#[test]
fn every_library_that_counts_is_in_the_lock_file() {
    for library in build::LEARNING_LIBRARIES {
        let versions = build::locked_versions(include_str!("../../Cargo.lock"), library);
        assert_eq!(versions.len(), 1, "{library}: {versions:?}");
    }
}
