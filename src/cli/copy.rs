//! `loadcast copy`.

use crate::store::{self, Copied, Existing, redacted};

/// Copies a whole database, from SQLite to PostgreSQL or back
#[derive(clap::Args, Debug)]
pub struct Args {
    /// A SQLite file or a postgres:// URL. Writes that reach it after the start are not copied
    from: String,
    /// A new file, or the URL of a database that has no sites
    to: String,
    /// Replace what the target holds
    #[arg(long)]
    force: bool,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

pub async fn run(args: Args) -> anyhow::Result<()> {
    let existing = if args.force { Existing::SetAside } else { Existing::Refuse };
    let copied = store::copy(&args.from, &args.to, existing).await?;
    report(
        &format!("Copied {} to {}", redacted(&args.from), redacted(&args.to)),
        &copied,
        args.json,
    )
}

/// Prints what a copy, backup or restore has done.
pub fn report(done: &str, copied: &Copied, json: bool) -> anyhow::Result<()> {
    if json {
        return super::print_json(copied);
    }
    let kept =
        copied.replaced.as_ref().map(|old| format!("The old file is now {}\n", old.display()));
    super::print(format!("{done}: {}\n{}", copied.contents, kept.unwrap_or_default()))
}
