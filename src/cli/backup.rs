//! `loadcast backup`.

use super::copy::Flags;
use crate::store::{self, Existing, redacted};

/// Writes the whole database to one checked SQLite file. Safe while the daemon runs
#[derive(clap::Args, Debug)]
pub struct Args {
    /// The file to write
    file: String,
    #[command(flatten)]
    flags: Flags,
    #[command(flatten)]
    database: super::DatabaseArgs,
}

pub async fn run(args: Args) -> anyhow::Result<()> {
    let database = args.database.settings()?.database;
    let copied =
        store::copy(&database, &args.file, args.flags.existing(Existing::Overwrite)).await?;
    let done = format!("Backed up {} to {}", redacted(&database), redacted(&args.file));
    args.flags.report(&done, &copied)
}
