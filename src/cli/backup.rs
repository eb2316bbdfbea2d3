//! `loadcast backup`.

use crate::store::{self, Existing, redacted};

/// Writes the whole database to one checked SQLite file. Safe while the daemon runs
#[derive(clap::Args, Debug)]
pub struct Args {
    /// The file to write
    file: String,
    /// Replace the file if it exists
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
    let existing = if args.force { Existing::Overwrite } else { Existing::Refuse };
    let copied = store::copy(&database, &args.file, existing).await?;
    let done = format!("Backed up {} to {}", redacted(&database), redacted(&args.file));
    super::copy::report(&done, &copied, args.json)
}
