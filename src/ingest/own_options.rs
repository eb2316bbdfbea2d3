//! `--for FILE OPTION=VALUE`, which gives an option to one of a command's files.

use std::path::Path;

use super::common::{ReadOptions, listed};
use crate::series::{Invalid, SiteId, quoted};

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Reading the file", about = None, long_about = None)]
pub struct OwnOptions {
    /// Gives one file its own site or option of this list, as in --for weather.csv stamps=start;
    /// may be repeated
    #[arg(long = "for", num_args = 2, value_names = ["FILE", "OPTION=VALUE"])]
    #[arg(allow_hyphen_values = true)]
    pub pairs: Vec<String>,
}

/// What was given to one file.
pub struct Own {
    pub site: Option<SiteId>,
    pub options: ReadOptions,
}

impl OwnOptions {
    /// What each of the files was given. A file goes by its path as typed, or by the end of it.
    pub fn of(&self, files: &[&Path]) -> Result<Vec<Own>, Invalid> {
        let mut given = vec![Vec::new(); files.len()];
        for [file, option] in self.pairs.as_chunks().0 {
            // A bare flag, such as `cumulative`, is switched on.
            let (name, value) = option.split_once('=').unwrap_or((option, "true"));
            let name = name.trim_start_matches('-').replace('-', "_");
            if name != "site" && !ReadOptions::has(&name) {
                return Err(Invalid(format!(
                    "--for {file} {} is no option of reading a file; write it as in --for {file} \
                     stamps=end",
                    quoted(option)
                )));
            }
            given[place_of(file, files)?].push((name, value));
        }
        given.iter().map(|pairs| Own::parse(pairs)).collect()
    }
}

impl Own {
    fn parse(pairs: &[(String, &str)]) -> Result<Self, Invalid> {
        let pairs = pairs.iter().map(|(name, value)| (name.as_str(), *value));
        let site = pairs.clone().rfind(|(name, _)| *name == "site");
        let options = ReadOptions::from_query(pairs.filter(|(name, _)| *name != "site"));
        Ok(Self {
            site: site.map(|(_, id)| SiteId::parse(id)).transpose()?,
            options: options.map_err(|invalid| Invalid(format!("--for: {invalid}")))?,
        })
    }
}

fn place_of(file: &str, files: &[&Path]) -> Result<usize, Invalid> {
    let places = |test: &dyn Fn(&Path) -> bool| -> Vec<_> {
        (0..files.len()).filter(|&place| test(files[place])).collect()
    };
    let found = [places(&|path| path == Path::new(file)), places(&|path| path.ends_with(file))];
    found.iter().find(|places| places.len() == 1).map(|places| places[0]).ok_or_else(|| {
        let names: Vec<_> = files.iter().map(|path| path.display().to_string()).collect();
        Invalid(format!(
            "--for {} must name just one of the files {}",
            quoted(file),
            listed(&names)
        ))
    })
}
