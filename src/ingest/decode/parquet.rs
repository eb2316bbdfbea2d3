//! Makes a Parquet file safe to hand to the `parquet` crate, which allocates whatever a file
//! declares, and panics on some damage.

use std::cell::Cell;
use std::fmt::Display;
use std::io::{self, BufReader, Read, Seek};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use bytes::Bytes;
use flate2::read::MultiGzDecoder;
use parquet::basic::Compression;
use parquet::errors::ParquetError;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::reader::{ChunkReader, FileReader, Length, SerializedFileReader};

use super::allowance::Allowance;
use super::input::Input;
use super::thrift;
use crate::ingest::common::ReadError;
use crate::series::quoted;

const MAGIC: &[u8] = b"PAR1";
const MOST_FOOTER_BYTES: u64 = 16 << 20;
/// Groups in the schema, each of which may cost the crate a level of recursion.
const MOST_GROUPS: usize = 64;
/// Writers aim at 1 MiB, and DuckDB at up to 100.
const MOST_PAGE_BYTES: u64 = 128 << 20;
/// What a value counts for at the least, since a few bytes can stand for billions of them.
const BYTES_PER_VALUE: u64 = 4;
/// DELTA_LENGTH_BYTE_ARRAY and DELTA_BYTE_ARRAY, for which the crate allocates by a count that is
/// inside the packed page.
const DELTA_TEXT_ENCODINGS: [u64; 2] = [6, 7];

pub fn is_parquet(input: &Input) -> io::Result<bool> {
    // The first page's header follows, where a table whose first column is PAR1 has text.
    let head = input.head(5)?;
    Ok(head.starts_with(MAGIC) && head.last().is_some_and(|&byte| byte < b' ' && byte != b'\t'))
}

/// Opens a file that has passed [`check_parquet`].
pub fn open_parquet(input: &Input) -> Result<SerializedFileReader<Input>, ReadError> {
    without_panic(|| SerializedFileReader::new(input.rewound()))
}

/// Checks the footer and the header of every page, and counts what they unpack to.
pub fn check_parquet(input: &Input, allowance: &mut Allowance) -> Result<(), ReadError> {
    check_footer(input)?;
    let file = open_parquet(input)?;
    let mut chunks = file.metadata().row_groups().iter().flat_map(|group| group.columns());
    chunks.try_for_each(|chunk| check_chunk(input, chunk, allowance))
}

fn check_footer(input: &Input) -> Result<(), ReadError> {
    let end = input.size().saturating_sub(8);
    let tail = input.part(end, 8).head(8)?;
    let Some((&length, MAGIC)) = tail.split_first_chunk() else {
        return Err(damaged_parquet("it has no footer"));
    };
    let length = u64::from(u32::from_le_bytes(length));
    if length > end.min(MOST_FOOTER_BYTES) {
        return Err(damaged_parquet(format!("its footer claims {length} bytes")));
    }
    let mut groups = 0;
    // FileMetaData.schema, then SchemaElement.num_children.
    let count = |path: &[i64], children| groups += usize::from(path == [2, 5] && children != 0);
    thrift::integers(BufReader::new(input.part(end - length, length)), count)
        .map_err(damaged_parquet)?;
    if groups > MOST_GROUPS {
        return Err(ReadError::TooLarge(format!(
            "the Parquet file is over the limit of {MOST_GROUPS} nested groups; write flat columns"
        )));
    }
    Ok(())
}

fn check_chunk(
    input: &Input,
    chunk: &ColumnChunkMetaData,
    allowance: &mut Allowance,
) -> Result<(), ReadError> {
    let unsupported = |what: &str| {
        ReadError::Malformed(format!(
            "the Parquet column {} uses {what}, which is not read; write the file again with \
             Snappy, gzip or Zstandard and the usual encodings, or as CSV",
            quoted(&chunk.column_path().string())
        ))
    };
    let is_gzip = match chunk.compression() {
        Compression::GZIP(_) => true,
        Compression::UNCOMPRESSED | Compression::SNAPPY | Compression::ZSTD(_) => false,
        _ => return Err(unsupported(&chunk.compression_codec().to_string())),
    };
    let (start, size) = without_panic(|| Ok(chunk.byte_range()))?;
    let mut rest = input.part(start, size);
    while rest.size() > 0 {
        let page = PageHeader::read(&rest).map_err(damaged_parquet)?;
        if DELTA_TEXT_ENCODINGS.contains(&page.encoding) {
            return Err(unsupported("a delta encoding of text"));
        }
        if page.unpacked.max(page.dictionary_values.saturating_mul(8)) > MOST_PAGE_BYTES {
            let most = MOST_PAGE_BYTES >> 20;
            return Err(ReadError::TooLarge(format!(
                "a page of the Parquet file is over the limit of {most} MiB after decompression; \
                 write the file again with smaller row groups"
            )));
        }
        let values = page.values.max(page.dictionary_values).saturating_mul(BYTES_PER_VALUE);
        allowance.spend(page.unpacked.max(page.packed).max(values).saturating_add(page.length))?;
        let content = rest.part(page.length, page.packed);
        if is_gzip {
            page.check_gzip(&content)?;
        }
        rest = rest.part(page.length + content.size(), u64::MAX);
    }
    Ok(())
}

/// Sizes are in bytes. A negative number becomes one too large for any limit.
#[derive(Default)]
struct PageHeader {
    /// Of the header itself.
    length: u64,
    packed: u64,
    unpacked: u64,
    /// What a page of version 2 has before its packed part.
    levels: u64,
    values: u64,
    dictionary_values: u64,
    encoding: u64,
}

impl PageHeader {
    fn read(input: &Input) -> io::Result<Self> {
        let mut page = Self::default();
        let mut reader = BufReader::with_capacity(256, input.rewound());
        // The ids are those of parquet.thrift: 5, 7 and 8 hold the headers of the kinds of page.
        thrift::integers(&mut reader, |path, value| match (path, value as u64) {
            ([2], size) => page.unpacked = size,
            ([3], size) => page.packed = size,
            ([5 | 8, 1], count) => page.values = page.values.max(count),
            ([7, 1], count) => page.dictionary_values = count,
            ([5, 2] | [8, 4], encoding) => page.encoding = encoding,
            ([8, 5 | 6], size) => page.levels = page.levels.saturating_add(size),
            _ => {}
        })?;
        Ok(Self { length: reader.stream_position()?, ..page })
    }

    /// The crate stops the other codecs at the declared size, but not gzip.
    fn check_gzip(&self, content: &Input) -> Result<(), ReadError> {
        let stream = MultiGzDecoder::new(content.part(self.levels, u64::MAX));
        // A page of version 2 may be left unpacked, so an error here is for the crate to judge.
        match io::copy(&mut stream.take(self.unpacked + 1), &mut io::sink()) {
            Ok(size) if size > self.unpacked => Err(damaged_parquet("a page is over its size")),
            _ => Ok(()),
        }
    }
}

/// Runs a call of the crate. Its panic is an error like its others, and is not printed.
pub fn without_panic<T>(call: impl FnOnce() -> Result<T, ParquetError>) -> Result<T, ReadError> {
    thread_local!(static IN_CALL: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !IN_CALL.get() {
                usual(panic);
            }
        }));
    });
    IN_CALL.set(true);
    let result = panic::catch_unwind(AssertUnwindSafe(call));
    IN_CALL.set(false);
    result.map_err(|_| damaged_parquet("its parts do not agree"))?.map_err(damaged_parquet)
}

pub fn damaged_parquet(cause: impl Display) -> ReadError {
    let cause: String = cause.to_string().chars().take(200).collect();
    ReadError::Malformed(format!(
        "the Parquet file is damaged or cut short ({}); copy or write it again",
        cause.escape_debug()
    ))
}

impl Length for Input {
    fn len(&self) -> u64 {
        self.size()
    }
}

impl ChunkReader for Input {
    type T = BufReader<Self>;

    fn get_read(&self, start: u64) -> Result<Self::T, ParquetError> {
        Ok(BufReader::with_capacity(256, self.part(start, u64::MAX)))
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes, ParquetError> {
        let bytes = self.part(start, u64::MAX).head(length as u64)?;
        let cut_short = || ParquetError::EOF(format!("{length} bytes at {start}"));
        (bytes.len() == length).then(|| bytes.into()).ok_or_else(cut_short)
    }
}
