//! With a path and a count, writes a workbook of so many orders. With only a path, reads its first sheet with calamine
//! and nothing else, and prints its number of rows.

use std::error::Error;

use calamine::Reader;
use rust_xlsxwriter::{Format, Workbook, XlsxError};

/// Strings, whole numbers, decimals and dates, under a merged title.
fn write(path: &str, count: u32) -> Result<(), XlsxError> {
    let (mut book, mut random) = (Workbook::new(), fastrand::Rng::with_seed(1));
    let (sheet, date) = (book.add_worksheet(), Format::new().set_num_format("d-mmm-yy"));
    sheet.merge_range(0, 0, 0, 5, "Orders", &Format::new())?;
    sheet.write_row(1, 0, ["order", "depot", "units", "price", "weight", "due"])?;
    for row in 2..count + 2 {
        sheet.write_row(row, 0, [format!("Order {row}"), format!("Depot {}", random.u32(..40))])?;
        sheet.write_row(
            row,
            2,
            [random.u32(1..500).into(), f64::from(random.u32(100..100_000)) / 100.0, random.f64()],
        )?;
        sheet.write_with_format(row, 5, 46_388 + random.u32(..365), &date)?;
    }
    book.save(path)
}

fn main() -> Result<(), Box<dyn Error>> {
    match &std::env::args().collect::<Vec<_>>()[1..] {
        [path, count] => write(path, count.parse()?)?,
        [path] => {
            println!("{}", calamine::open_workbook_auto(path)?.worksheet_range_at(0).ok_or("no sheet")??.height())
        }
        _ => return Err("give a workbook's path, and to write it also a number of rows".into()),
    }
    Ok(())
}
