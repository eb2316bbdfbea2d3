//! `loadcast copy`.

use super::database::warn_of_url;
use crate::store::{self, Copied, Existing, redacted};

/// Copies a whole database, from SQLite to PostgreSQL or back
#[derive(clap::Args, Debug)]
pub struct Args {
    /// A SQLite file or a postgres:// URL. Writes that reach it after the start are not copied
    from: String,
    /// A new file, or the URL of a database that has no sites
    to: String,
    #[command(flatten)]
    flags: Flags,
}

pub async fn run(args: Args) -> anyhow::Result<()> {
    warn_of_url(&args.from);
    warn_of_url(&args.to);
    let copied = store::copy(&args.from, &args.to, args.flags.existing(Existing::SetAside)).await?;
    let done = format!("Copied {} to {}", redacted(&args.from), redacted(&args.to));
    args.flags.report(&done, &copied)
}

// What `copy`, `backup` and `restore` share. A doc comment would replace their help.
#[derive(clap::Args, Debug)]
pub struct Flags {
    /// Replace what the target already holds
    #[arg(long)]
    force: bool,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

impl Flags {
    pub fn existing(&self, if_forced: Existing) -> Existing {
        if self.force { if_forced } else { Existing::Refuse }
    }

    pub fn report(&self, done: &str, copied: &Copied) -> anyhow::Result<()> {
        if self.json {
            return super::print_json(copied);
        }
        let kept =
            copied.replaced.as_ref().map(|old| format!("The old file is now {}\n", old.display()));
        super::print(format!("{done}: {}\n{}", copied.contents, kept.unwrap_or_default()))
    }
}
