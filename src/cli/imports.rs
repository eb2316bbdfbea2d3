//! `loadcast imports`.

use std::fmt::Write;

use super::DatabaseArgs;
use crate::api::Import;
use crate::ingest::listed;
use crate::series::{SiteId, Zone};
use crate::store::Imported;

/// List the recent imports, which `undo` can take back
#[derive(clap::Args)]
pub struct Args {
    /// Only those of this site
    #[arg(long, value_name = "ID")]
    site: Option<SiteId>,
    /// Print the list as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    database: DatabaseArgs,
}

pub async fn run(args: Args) -> anyhow::Result<()> {
    let store = args.database.open_existing().await?;
    let imports = store.imports(args.site.as_ref()).await;
    store.close().await;
    let imports = imports?;
    if args.json {
        let rows: Vec<_> = imports.iter().map(|import| Import::new(&Zone::UTC, import)).collect();
        return super::print_json(&rows);
    }
    super::print(if imports.is_empty() {
        "There are no recent imports.\n".into()
    } else {
        table(&imports)
    })
}

fn table(imports: &[Imported]) -> String {
    let mut text = "    id  time (UTC)         readings  weather rows  what\n".to_owned();
    for import in imports {
        let Imported { id, name, .. } = import;
        let time = import.time.strftime("%Y-%m-%d %H:%M");
        let (readings, weather) = (import.readings(), import.weather_rows());
        let sites = listed(&import.sites.iter().map(|site| site.id.as_str()).collect::<Vec<_>>());
        let state = if import.undone.is_some() { " (undone)" } else { "" };
        let _ = writeln!(
            text,
            "{id:>6}  {time}  {readings:>9}  {weather:>12}  {name} into {sites}{state}"
        );
    }
    text
}
