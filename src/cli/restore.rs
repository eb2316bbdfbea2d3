//! `loadcast restore`.

use crate::store::{self, Existing, redacted};

/// Checks a backup and makes it the database. Stop the daemon first
#[derive(clap::Args, Debug)]
pub struct Args {
    /// The backup
    file: String,
    /// Replace the database if it exists. A SQLite file is kept, with .replaced added to its name
    #[arg(long)]
    force: bool,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    database: super::DatabaseArgs,
}

pub async fn run(args: Args) -> anyhow::Result<()> {
    let database = args.database.settings()?.database;
    let existing = if args.force { Existing::SetAside } else { Existing::Refuse };
    let copied = store::copy(&args.file, &database, existing).await?;
    let done = format!("Restored {} from {}", redacted(&database), redacted(&args.file));
    super::copy::report(&done, &copied, args.json)
}
