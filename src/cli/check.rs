//! `loadcast check`.

use anyhow::bail;
use serde_json::json;

use crate::store::{self, redacted};

/// Checks the settings and reads the whole database for damage. Changes nothing
#[derive(clap::Args, Debug)]
pub struct Args {
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    database: super::DatabaseArgs,
}

pub async fn run(args: Args) -> anyhow::Result<()> {
    let settings = args.database.settings()?;
    crate::api::check(&settings)?;
    crate::alerts::Receiver::all(&settings.webhooks)?;
    let name = redacted(&settings.database);
    let contents = store::check(&settings.database).await?;
    let verdict = match contents {
        Some(contents) => format!("is sound: {contents}"),
        // Settings may be checked before the first start, but a name given by hand must be right.
        None if args.database.database.is_none() => "does not exist yet; serve creates it".into(),
        None => bail!("there is no database at {name}; check the name"),
    };
    if args.json {
        return super::print_json(&json!({ "database": name, "contents": contents }));
    }
    super::print(format!("The settings are valid.\n{name} {verdict}\n"))
}
