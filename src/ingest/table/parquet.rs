//! Parquet as a table, read a page of each column at a time.

use jiff::Timestamp;
use jiff::tz::Offset;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::ParquetError;
use parquet::file::metadata::FileMetaData;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::ColumnDescriptor;

use super::row::{CONTINUE, Flow, MOST_COLUMNS, Row, Table, stop_if};
use crate::ingest::common::{ReadError, ReadOptions, micros};
use crate::ingest::decode::{Input, damaged_parquet, open_parquet, to_utf8, without_panic};

/// Rows that are decoded at a time.
const BATCH_ROWS: usize = 256;
/// Text is cut to this many bytes. A dictionary can repeat a long one for ever at no cost.
const LONGEST_TEXT: usize = 256;

pub struct Parquet {
    file: SerializedFileReader<Input>,
    columns: Vec<Column>,
}

struct Column {
    name: String,
    meaning: Meaning,
    /// The definition level of a value that is not null.
    defined: i16,
}

/// What a column's stored numbers or bytes stand for.
#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    Number,
    Unsigned,
    Decimal {
        scale: i32,
    },
    Text,
    Date,
    TimeOfDay {
        nanos: i128,
    },
    /// A count of so many nanoseconds since 1970, in UTC or on the wall clock.
    Time {
        nanos: i128,
        is_utc: bool,
    },
    /// Lists, maps and the like, which a cell cannot hold.
    Unread,
}

impl Parquet {
    pub fn open(input: &Input, options: &ReadOptions) -> Result<Self, ReadError> {
        let file = open_parquet(input)?;
        let about = file.metadata().file_metadata();
        if about.schema_descr().num_columns() > MOST_COLUMNS {
            return Err(ReadError::TooLarge(format!(
                "the Parquet file is over the limit of {MOST_COLUMNS} columns; write fewer"
            )));
        }
        let local = local_columns(about);
        let column = |column: &ColumnDescriptor| {
            let name = column.path().string();
            let is_utc = options.file_timezone.is_none() && !local.contains(&name);
            Column { name, meaning: Meaning::of(column, is_utc), defined: column.max_def_level() }
        };
        let columns = about.schema_descr().columns().iter().map(|found| column(found)).collect();
        Ok(Self { file, columns })
    }

    fn scan_group(&self, index: usize, row: &mut Row, visit: &mut dyn FnMut(&Row) -> Flow) -> Flow {
        let mut readers = without_panic(|| {
            let group = self.file.get_row_group(index)?;
            let read =
                self.columns.iter().enumerate().filter(|(_, c)| c.meaning != Meaning::Unread);
            read.map(|(place, _)| Ok((place, group.get_column_reader(place)?)))
                .collect::<Result<Vec<_>, _>>()
        })?;
        let mut rows_left = self.file.metadata().row_group(index).num_rows();
        while rows_left > 0 && !readers.is_empty() {
            let count = rows_left.min(BATCH_ROWS as i64) as usize;
            let mut batch = Vec::new();
            for (place, reader) in &mut readers {
                let cells = without_panic(|| self.columns[*place].read(reader, count))?;
                if cells.len() != count {
                    return Err(damaged_parquet("a column is shorter than its row group"));
                }
                batch.push((*place, cells));
            }
            for at in 0..count {
                row.start(row.number.saturating_add(1));
                for (place, cells) in &batch {
                    row.set(*place, &cells[at], self.columns[*place].meaning != Meaning::Text);
                }
                if row.width() > 0 && visit(row)?.is_break() {
                    return stop_if(true);
                }
            }
            rows_left -= count as i64;
        }
        CONTINUE
    }
}

impl Table for Parquet {
    fn scan(&mut self, visit: &mut dyn FnMut(&Row) -> Flow) -> Result<(), ReadError> {
        let mut row = Row::of_names(self.columns.iter().map(|column| &column.name));
        let mut flow = visit(&row)?;
        for group in 0..self.file.num_row_groups() {
            if flow.is_continue() {
                flow = self.scan_group(group, &mut row, visit)?;
            }
        }
        Ok(())
    }

    fn describe(&self) -> String {
        let is_utc = |column: &Column| matches!(column.meaning, Meaning::Time { is_utc: true, .. });
        if self.columns.iter().any(is_utc) { "Parquet, with times in UTC" } else { "Parquet" }
            .into()
    }

    fn is_keyed(&self) -> bool {
        true
    }
}

/// The columns that pandas calls times with no zone. The type INT96 cannot say so itself.
fn local_columns(about: &FileMetaData) -> Vec<String> {
    let pandas = about.key_value_metadata().into_iter().flatten().find(|pair| pair.key == "pandas");
    let text = pandas.and_then(|pair| pair.value.as_deref()).unwrap_or_default();
    let note: serde_json::Value = serde_json::from_str(text).unwrap_or_default();
    let columns = note["columns"].as_array().into_iter().flatten();
    let local = columns.filter(|column| column["pandas_type"] == "datetime");
    local.filter_map(|column| Some(column["field_name"].as_str()?.to_owned())).collect()
}

impl Column {
    /// The next cells as text, with an empty one for a null.
    fn read(&self, reader: &mut ColumnReader, count: usize) -> Result<Vec<String>, ParquetError> {
        let meaning = self.meaning;
        match reader {
            ColumnReader::BoolColumnReader(reader) => self.cells(reader, count, bool::to_string),
            // A float is written with the fewest digits that give it back in its own width.
            ColumnReader::FloatColumnReader(reader) => self.cells(reader, count, f32::to_string),
            ColumnReader::DoubleColumnReader(reader) => self.cells(reader, count, f64::to_string),
            ColumnReader::Int32ColumnReader(reader) => self.cells(reader, count, |&value| {
                let is_unsigned = meaning == Meaning::Unsigned;
                meaning.integer(if is_unsigned { (value as u32).into() } else { value.into() })
            }),
            ColumnReader::Int64ColumnReader(reader) => self.cells(reader, count, |&value| {
                let is_unsigned = meaning == Meaning::Unsigned;
                meaning.integer(if is_unsigned { (value as u64).into() } else { value.into() })
            }),
            ColumnReader::Int96ColumnReader(reader) => {
                self.cells(reader, count, |value| meaning.integer(value.to_micros().into()))
            }
            ColumnReader::ByteArrayColumnReader(reader) => {
                self.cells(reader, count, |value| meaning.bytes(value.data()))
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                self.cells(reader, count, |value| meaning.bytes(value.data()))
            }
        }
    }

    fn cells<T: DataType>(
        &self,
        reader: &mut ColumnReaderImpl<T>,
        count: usize,
        text: impl Fn(&T::T) -> String,
    ) -> Result<Vec<String>, ParquetError> {
        let (mut levels, mut values) = (Vec::new(), Vec::new());
        reader.read_records(count, Some(&mut levels), None, &mut values)?;
        let mut texts = values.iter().map(text);
        if self.defined == 0 {
            return Ok(texts.collect());
        }
        let cell = |&level| if level == self.defined { texts.next() } else { Some(String::new()) };
        Ok(levels.iter().map_while(cell).collect())
    }
}

impl Meaning {
    /// Old writers give only the converted type. Spark's INT96 has neither, and is in UTC.
    fn of(column: &ColumnDescriptor, int96_is_utc: bool) -> Self {
        use ConvertedType as Old;
        use parquet::basic::Type::{BYTE_ARRAY, FIXED_LEN_BYTE_ARRAY, INT96};
        const MILLI: i128 = 1_000_000;
        const MICRO: i128 = 1_000;
        let nanos = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => MILLI,
            TimeUnit::MICROS => MICRO,
            TimeUnit::NANOS => 1,
        };
        match (column.logical_type_ref(), column.converted_type(), column.physical_type()) {
            _ if column.max_rep_level() > 0 => Self::Unread,
            (_, _, INT96) => Self::Time { nanos: MICRO, is_utc: int96_is_utc },
            (Some(LogicalType::Timestamp(time)), ..) => {
                Self::Time { nanos: nanos(&time.unit), is_utc: time.is_adjusted_to_u_t_c }
            }
            (Some(LogicalType::Time(time)), ..) => Self::TimeOfDay { nanos: nanos(&time.unit) },
            (_, Old::TIMESTAMP_MILLIS, _) => Self::Time { nanos: MILLI, is_utc: true },
            (_, Old::TIMESTAMP_MICROS, _) => Self::Time { nanos: MICRO, is_utc: true },
            (_, Old::TIME_MILLIS, _) => Self::TimeOfDay { nanos: MILLI },
            (_, Old::TIME_MICROS, _) => Self::TimeOfDay { nanos: MICRO },
            (_, Old::DATE, _) => Self::Date,
            (_, Old::DECIMAL, _) => Self::Decimal { scale: column.type_scale() },
            (_, Old::UINT_32 | Old::UINT_64, _) => Self::Unsigned,
            (_, _, BYTE_ARRAY | FIXED_LEN_BYTE_ARRAY) => Self::Text,
            _ => Self::Number,
        }
    }

    fn integer(self, value: i128) -> String {
        let instant = |nanos: i128| {
            let micros = value.checked_mul(nanos)?.div_euclid(1000);
            Timestamp::from_microsecond(micros.try_into().ok()?).ok()
        };
        let wall = |nanos| instant(nanos).map(|time| Offset::UTC.to_datetime(time));
        let text = match self {
            Self::Decimal { scale } => {
                format!("{value}e-{scale}").parse().ok().map(|number: f64| number.to_string())
            }
            Self::Date => value.try_into().ok().and_then(micros::date).map(|date| date.to_string()),
            Self::TimeOfDay { nanos } => wall(nanos).map(|wall| wall.time().to_string()),
            Self::Time { nanos, is_utc: true } => instant(nanos).map(|time| time.to_string()),
            Self::Time { nanos, is_utc: false } => wall(nanos).map(|wall| wall.to_string()),
            _ => Some(value.to_string()),
        };
        text.unwrap_or_else(|| format!("{value}, out of range"))
    }

    fn bytes(self, bytes: &[u8]) -> String {
        if self == Self::Text {
            return to_utf8(&bytes[..bytes.len().min(LONGEST_TEXT)]).into_owned();
        }
        // A decimal is in two's complement, with its high byte first.
        let sign = -i128::from(bytes.first().is_some_and(|&byte| byte >= 0x80));
        let value = (bytes.iter().take(LONGEST_TEXT))
            .try_fold(sign, |value, &byte| value.checked_mul(256)?.checked_add(byte.into()));
        value.map_or_else(|| "out of range".to_owned(), |value| self.integer(value))
    }
}
