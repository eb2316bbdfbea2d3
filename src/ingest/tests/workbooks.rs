//! Workbooks.

use rust_xlsxwriter::{Format, Workbook, Worksheet};

use super::*;

/// 2024-01-01, as a spreadsheet counts.
const NEW_YEAR: f64 = 45_292.0;

fn fill(sheet: &mut Worksheet, first_load: f64) {
    let time = Format::new().set_num_format("m/d/yy h:mm");
    sheet.write(0, 1, "Hourly load").unwrap().write_row(2, 1, ["Time", "Load (MW)"]).unwrap();
    for hour in 0..3 {
        // A few milliseconds short, as a column that was filled down is.
        let serial = NEW_YEAR + f64::from(hour) * 0.041_666_64;
        sheet.write_number_with_format(3 + hour, 1, serial, &time).unwrap();
        sheet.write(3 + hour, 2, first_load + f64::from(hour)).unwrap();
    }
}

#[test]
fn the_sheet_with_the_data_is_found_or_asked_for() {
    let mut book = Workbook::new();
    book.add_worksheet().write_row(0, 0, ["Exported on", "2024-02-01"]).unwrap();
    fill(book.add_worksheet().set_name("North").unwrap(), 1.125);
    let read = Case::new("").read(book.save_to_buffer().unwrap());
    assert_eq!(read.timed_loads(), "05:00=1.125 06:00=2.125 07:00=3.125");

    fill(book.add_worksheet().set_name("South").unwrap(), 7.0);
    let bytes = book.save_to_buffer().unwrap();
    assert_eq!(Case::new("").asks(&bytes), ["sheet"]);
    assert_eq!(Case::new("sheet=south").read(&bytes).loads(), [7.0, 8.0, 9.0]);
    let limits = Limits { unpacked_bytes: Some(bytes.len() as u64), ..Limits::default() };
    assert!(Case { limits, ..Case::new("") }.refusal(&bytes).contains("after decompression"));
}

#[test]
fn a_date_and_a_time_may_be_cells_of_their_own() {
    let (mut book, format) = (Workbook::new(), |code| Format::new().set_num_format(code));
    let sheet = book.add_worksheet().write_row(0, 0, ["Date", "Hour ending", "Demand"]).unwrap();
    for (row, share) in [(1, 23.0 / 24.0), (2, 1.0)] {
        sheet.write_number_with_format(row, 0, NEW_YEAR, &format("yyyy-mm-dd")).unwrap();
        sheet
            .write_number_with_format(row, 1, share, &format("[h]:mm"))
            .unwrap()
            .write(row, 2, row)
            .unwrap();
    }
    sheet.write(1_000_000, 16_000, "A stray note costs nothing").unwrap();
    assert_eq!(Case::new("").read(book.save_to_buffer().unwrap()).timed_loads(), "03:00=1 04:00=2");
}
