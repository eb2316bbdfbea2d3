//! Embeds the migrations, and fingerprints the code that a snapshot depends on.

mod fingerprint;

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    println!("cargo:rerun-if-changed=migrations");
    for engine in ["sqlite", "postgres"] {
        let list = migrations(&Path::new("migrations").join(engine))?;
        fs::write(out.join(format!("{engine}_migrations.rs")), list)?;
    }

    let inputs = fingerprint::LEARNING_CODE.into_iter().chain([fingerprint::LOCK_FILE]);
    for path in inputs.filter(|path| Path::new(path).exists()) {
        println!("cargo:rerun-if-changed={path}");
    }
    println!("cargo:rustc-env=LOADCAST_FINGERPRINT={:016x}", fingerprint::of(Path::new("."))?);
    Ok(())
}

/// A Rust array with the version, description and text of each `VERSION_description.sql`.
/// `sqlx::migrate!` would do the same, but compiles both database drivers a second time.
fn migrations(folder: &Path) -> io::Result<String> {
    let mut list = String::new();
    for path in fingerprint::sorted_entries(folder)? {
        let name = path.file_name().and_then(|name| name.to_str()).unwrap_or_default();
        let Some((version, description)) =
            name.strip_suffix(".sql").and_then(|n| n.split_once('_'))
        else {
            continue;
        };
        let version: i64 = version.parse().map_err(io::Error::other)?;
        let description = description.replace('_', " ");
        let _ = writeln!(list, "({version}, {description:?}, {:?}),", fs::read_to_string(&path)?);
    }
    Ok(format!("[{list}]"))
}
