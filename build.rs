//! Watches the migrations, and fingerprints the code that a snapshot depends on.

use std::hash::{DefaultHasher, Hasher};
use std::path::Path;
use std::{fs, io};

/// What decides a site's learned state. The lock file stands for the time zone rules.
const LEARNING: [&str; 4] = ["src/series", "src/models", "src/forecast", "Cargo.lock"];

fn main() -> io::Result<()> {
    // `sqlx::migrate!` embeds the migrations but does not notice a new file by itself.
    println!("cargo:rerun-if-changed=migrations");
    let mut hasher = DefaultHasher::new();
    for path in LEARNING.into_iter().filter(|path| Path::new(path).exists()) {
        println!("cargo:rerun-if-changed={path}");
        hash(Path::new(path), &mut hasher)?;
    }
    println!("cargo:rustc-env=LOADCAST_FINGERPRINT={:016x}", hasher.finish());
    Ok(())
}

fn hash(path: &Path, hasher: &mut DefaultHasher) -> io::Result<()> {
    if path.is_file() {
        hasher.write(&fs::read(path)?);
        return Ok(());
    }
    let mut entries =
        fs::read_dir(path)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    entries.sort();
    entries.iter().try_for_each(|entry| hash(entry, hasher))
}
