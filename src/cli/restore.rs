//! `loadcast restore`.

use super::copy::Flags;
use crate::store::{self, Existing, redacted};

/// Checks a backup and makes it the database. Stop the daemon first
#[derive(clap::Args, Debug)]
pub struct Args {
    /// The backup
    file: String,
    #[command(flatten)]
    flags: Flags,
    #[command(flatten)]
    database: super::DatabaseArgs,
}

pub async fn run(args: Args) -> anyhow::Result<()> {
    let database = args.database.settings()?.database;
    let copied =
        store::copy(&args.file, &database, args.flags.existing(Existing::SetAside)).await?;
    let done = format!("Restored {} from {}", redacted(&database), redacted(&args.file));
    args.flags.report(&done, &copied)
}
