//! Parquet.

use std::sync::Arc;

use ::parquet::basic::Compression;
use ::parquet::data_type::{
    ByteArrayType, DataType, DoubleType, FixedLenByteArrayType, FloatType, Int32Type, Int64Type,
    Int96, Int96Type,
};
use ::parquet::file::properties::WriterProperties;
use ::parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use ::parquet::schema::parser::parse_message_type;

use super::*;

const NEW_YEAR: i64 = 1_704_067_200;

/// An optional column's values.
pub enum Column {
    Int32(Vec<Option<i32>>),
    Int64(Vec<Option<i64>>),
    Int96(Vec<Option<Int96>>),
    Float(Vec<Option<f32>>),
    Double(Vec<Option<f64>>),
    Text(Vec<Option<&'static str>>),
    Fixed(Vec<Option<Vec<u8>>>),
}

/// A file of two row groups, each with half of the rows.
pub fn parquet(schema: &str, columns: &[Column], codec: Compression) -> Vec<u8> {
    fn write<T: DataType, V: Clone + Into<T::T>>(
        writer: &mut SerializedColumnWriter,
        all: &[Option<V>],
        half: usize,
    ) {
        let cells = all.chunks(all.len().div_ceil(2)).nth(half).unwrap_or_default();
        let values: Vec<_> = cells.iter().flatten().cloned().map(Into::into).collect();
        let levels: Vec<_> = cells.iter().map(|cell| i16::from(cell.is_some())).collect();
        writer.typed::<T>().write_batch(&values, Some(&levels), None).unwrap();
    }
    let schema = Arc::new(parse_message_type(&format!("message m {{ {schema} }}")).unwrap());
    let properties = Arc::new(WriterProperties::builder().set_compression(codec).build());
    let mut file = SerializedFileWriter::new(Vec::new(), schema, properties).unwrap();
    for half in 0..2 {
        let mut group = file.next_row_group().unwrap();
        for column in columns {
            let mut writer = group.next_column().unwrap().unwrap();
            match column {
                Column::Int32(all) => write::<Int32Type, _>(&mut writer, all, half),
                Column::Int64(all) => write::<Int64Type, _>(&mut writer, all, half),
                Column::Int96(all) => write::<Int96Type, _>(&mut writer, all, half),
                Column::Float(all) => write::<FloatType, _>(&mut writer, all, half),
                Column::Double(all) => write::<DoubleType, _>(&mut writer, all, half),
                Column::Text(all) => write::<ByteArrayType, _>(&mut writer, all, half),
                Column::Fixed(all) => write::<FixedLenByteArrayType, _>(&mut writer, all, half),
            }
            writer.close().unwrap();
        }
        group.close().unwrap();
    }
    file.into_inner().unwrap()
}

fn hours(count: i64, per_second: i64) -> Column {
    Column::Int64((0..count).map(|hour| Some((NEW_YEAR + hour * 3600) * per_second)).collect())
}

fn two_loads() -> Column {
    Column::Double(vec![Some(1.0), Some(2.0)])
}

#[test]
fn times_are_instants_or_local_as_their_type_says() {
    let int96 = |hour: u64| {
        const JULIAN_DAY: u32 = 2_460_311;
        let nanos = hour * 3_600_000_000_000;
        Some(Int96::from(vec![nanos as u32, (nanos >> 32) as u32, JULIAN_DAY]))
    };
    let (utc, local) = ("00:00=1 01:00=2", "05:00=1 06:00=2");
    for (kind, times, expected) in [
        ("int64 t (TIMESTAMP(MILLIS,true))", hours(2, 1_000), utc),
        ("int64 t (TIMESTAMP(MICROS,false))", hours(2, 1_000_000), local),
        ("int64 t (TIMESTAMP(NANOS,false))", hours(2, 1_000_000_000), local),
        ("int64 t (TIMESTAMP_MICROS)", hours(2, 1_000_000), utc),
        ("int64 t", hours(2, 1), utc),
        ("int96 t", Column::Int96(vec![int96(0), int96(1)]), utc),
        (
            "binary t (STRING)",
            Column::Text(vec![Some("2024-01-01 0:00"), Some("2024-01-01 1:00")]),
            local,
        ),
    ] {
        let schema = format!("optional {kind}; optional double load;");
        let file = parquet(&schema, &[times, two_loads()], Compression::UNCOMPRESSED);
        assert_eq!(Case::new("").read(file).timed_loads(), expected, "{kind}");
    }
    let schema = "optional int32 d (DATE); optional int32 t (TIME_MILLIS); optional double load;";
    let [days, times] =
        [[19_723; 2], [0, 3_600_000]].map(|pair| Column::Int32(pair.map(Some).into()));
    let file = parquet(schema, &[days, times, two_loads()], Compression::UNCOMPRESSED);
    assert_eq!(Case::new("").read(file).timed_loads(), local);
}

#[test]
fn numbers_keep_their_digits_and_a_null_is_missing_in_every_codec() {
    let bytes = |number: i32| Some(number.to_be_bytes().to_vec());
    let codecs = [Compression::GZIP(Default::default()), Compression::ZSTD(Default::default())];
    let columns = [
        ("float load", Column::Float(vec![Some(443.4), None, Some(-0.1)])),
        ("int32 load (DECIMAL(9,2))", Column::Int32(vec![Some(44_340), None, Some(-10)])),
        (
            "fixed_len_byte_array(4) load (DECIMAL(9,1))",
            Column::Fixed(vec![bytes(4434), None, bytes(-1)]),
        ),
        ("binary load (STRING)", Column::Text(vec![Some("443.4"), None, Some("-0.1")])),
    ];
    for ((kind, loads), codec) in columns.into_iter().zip(codecs.into_iter().cycle()) {
        let file =
            parquet(&format!("optional int64 t; optional {kind};"), &[hours(3, 1), loads], codec);
        assert_eq!(Case::new("").read(file).timed_loads(), "00:00=443.4 02:00=-0.1", "{kind}");
    }
}

#[test]
fn what_a_file_unpacks_to_is_limited() {
    let constant = || Column::Int64(vec![Some(NEW_YEAR); 50_000]);
    let schema = "optional int64 t; optional int64 load;";
    let file = parquet(schema, &[constant(), constant()], Compression::SNAPPY);
    let limits = Limits { unpacked_bytes: Some(100_000), ..Limits::default() };
    assert!(file.len() < 2_000);
    assert!(Case { limits, ..Case::new("") }.refusal(file).contains("after decompression"));
}

#[test]
fn damage_to_any_byte_is_survived() {
    let schema = "optional int64 t; optional double load;";
    let file = parquet(schema, &[hours(2, 1), two_loads()], Compression::UNCOMPRESSED);
    for place in 0..file.len() {
        let mut damaged = file.clone();
        damaged[place] ^= [0x01, 0x7e, 0x80][place % 3];
        fuzzing::check(&damaged, false);
    }
}
