//! Takes off gzip, and opens zip archives, within the limits on size, members and nesting.

use std::fmt::Display;
use std::io::{self, BufReader, Read};

use flate2::read::MultiGzDecoder;
use zip::ZipArchive;

use super::allowance::Allowance;
use super::input::{Input, Spool};
use super::parquet::{check_parquet, is_parquet};
use crate::ingest::common::{Limits, ReadError};
use crate::series::quoted;

/// Entries of all the archives in one input: a file a day for 27 years.
const MOST_MEMBERS: usize = 10_000;
/// Layers of zip and gzip around one file.
const MOST_LAYERS: usize = 4;
/// An archive with one of these members is an office document, and is passed on whole.
const OFFICE_PARTS: [&str; 3] = ["[Content_Types].xml", "xl/workbook.xml", "META-INF/manifest.xml"];

type Archive = ZipArchive<BufReader<Input>>;

#[derive(Clone)]
pub enum Unpacked {
    File(Input),
    /// The files of an archive, and of any archives in it, in order of their names.
    Archive(Vec<Member>),
}

#[derive(Clone)]
pub struct Member {
    /// Its path, through any inner archives.
    pub name: String,
    pub input: Input,
}

/// Workbooks and Parquet stay packed, but what they would unpack to is counted too.
pub fn unpack(input: Input, limits: &Limits) -> Result<Unpacked, ReadError> {
    let allowance = Allowance::new(input.size(), limits);
    Unpacker { spool: Spool::new(), allowance, members: 0 }.open(input, 0)
}

struct Unpacker {
    spool: Spool,
    allowance: Allowance,
    members: usize,
}

impl Unpacker {
    /// `layers` is how many have been taken off.
    fn open(&mut self, input: Input, layers: usize) -> Result<Unpacked, ReadError> {
        if layers > MOST_LAYERS {
            return Err(ReadError::TooLarge(format!(
                "the input's nesting is over the limit of {MOST_LAYERS} layers of zip and gzip; \
                 unpack it first"
            )));
        }
        match input.head(4)?[..] {
            [0x1f, 0x8b, ..] => {
                let inner = self.keep(MultiGzDecoder::new(input.rewound()))?;
                self.open(inner.watched_like(&input), layers + 1)
            }
            [b'P', b'K', 3, 4] | [b'P', b'K', 5, 6] => self.open_zip(input, layers),
            _ if is_parquet(&input)? => {
                check_parquet(&input, &mut self.allowance).map(|()| Unpacked::File(input))
            }
            _ => Ok(Unpacked::File(input)),
        }
    }

    fn keep(&mut self, stream: impl Read) -> Result<Input, ReadError> {
        let input = self.spool.keep(stream.take(self.allowance.enough_to_tell()))?;
        self.allowance.spend(input.size()).map(|()| input)
    }

    fn open_zip(&mut self, input: Input, layers: usize) -> Result<Unpacked, ReadError> {
        let mut archive = ZipArchive::new(BufReader::new(input.rewound())).map_err(unreadable)?;
        self.check_directory(&archive)?;
        if OFFICE_PARTS.iter().any(|part| archive.index_for_name(part).is_some()) {
            return self.measure(&mut archive).map(|()| Unpacked::File(input));
        }
        let mut members = Vec::new();
        for index in 0..archive.len() {
            let name = archive.name_for_index(index).transpose().map_err(unreadable)?;
            let name = name.unwrap_or_default().replace('\\', "/");
            if is_clutter(&name) {
                continue;
            }
            let failed = |cause| unreadable(format!("{}: {cause}", quoted(&name)));
            let content = self.keep(archive.by_index(index).map_err(failed)?)?;
            match self.open(content.watched_like(&input), layers + 1)? {
                Unpacked::File(input) => members.push(Member { name, input }),
                Unpacked::Archive(inner) => members.extend(
                    inner.into_iter().map(|m| Member { name: format!("{name}/{}", m.name), ..m }),
                ),
            }
        }
        members.sort_by(|one, other| one.name.cmp(&other.name));
        Ok(Unpacked::Archive(members))
    }

    /// The sizes that an archive declares can only hasten its refusal, since they may be false.
    fn check_directory(&mut self, archive: &Archive) -> Result<(), ReadError> {
        self.members += archive.len();
        if self.members > MOST_MEMBERS {
            return Err(ReadError::TooLarge(format!(
                "the archive is over the limit of {MOST_MEMBERS} members; give it in parts"
            )));
        }
        if archive.has_duplicate_names() {
            return Err(unreadable("two members have one name"));
        }
        let declared = archive.decompressed_size().unwrap_or(0);
        self.allowance.check(declared.try_into().unwrap_or(u64::MAX))
    }

    /// Unpacks every part only to count it.
    fn measure(&mut self, archive: &mut Archive) -> Result<(), ReadError> {
        for index in 0..archive.len() {
            let part = archive.by_index(index).map_err(unreadable)?;
            let size = io::copy(&mut part.take(self.allowance.enough_to_tell()), &mut io::sink())?;
            self.allowance.spend(size)?;
        }
        Ok(())
    }
}

/// Folders, and what operating systems and tools leave in them.
fn is_clutter(path: &str) -> bool {
    let name = path.rsplit('/').next().unwrap_or(path);
    name.is_empty()
        || name.starts_with('.')
        || name.starts_with("~$")
        || ["Thumbs.db", "desktop.ini", "_SUCCESS"].contains(&name)
        || path.split('/').any(|folder| folder == "__MACOSX")
}

fn unreadable(cause: impl Display) -> ReadError {
    ReadError::Malformed(format!(
        "the input is a ZIP archive that cannot be read ({cause}); unpack it, or save it again"
    ))
}
