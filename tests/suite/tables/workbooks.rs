//! What only a workbook can hold: dates, formulas, number formats and cells far apart.

use rust_xlsxwriter::{ExcelDateTime, Format, Formula, Workbook, Worksheet};

use super::{CLEAN, Folder};
use crate::support::Outcome;

/// Converts the clean tables as a workbook, after `change` has had the sheet of stores.
fn convert(change: impl FnOnce(&mut Worksheet)) -> (Folder, Outcome) {
    let mut book = Workbook::new();
    for (name, text) in CLEAN {
        let sheet = book.add_worksheet().set_name(name.to_uppercase()).unwrap();
        sheet.write(0, 0, "Network study").unwrap();
        for (row, line) in (2..).zip(text.lines()) {
            for (column, cell) in (1..).zip(line.split(',')) {
                let number = cell.parse::<f64>().ok().filter(|_| cell != "007");
                match number {
                    Some(number) => sheet.write(row, column, number).unwrap(),
                    None => sheet.write(row, column, cell).unwrap(),
                };
            }
        }
    }
    change(book.worksheet_from_name("STORES").unwrap());
    let folder = Folder::clean();
    book.save(folder.0.path("in.XLSX")).unwrap();
    let outcome = folder.0.run("convert in.XLSX --out book.json");
    (folder, outcome)
}

#[track_caller]
fn reads_clean(change: impl FnOnce(&mut Worksheet)) {
    let (folder, outcome) = convert(change);
    outcome.exits(0);
    assert_eq!(folder.0.json("book.json"), folder.instance());
}

#[test]
fn months_may_be_dates() {
    reads_clean(|sheet| {
        for month in 1..=3 {
            let date = ExcelDateTime::from_ymd(2024, month, 1).unwrap();
            sheet.write_with_format(2, 1 + u16::from(month), &date, &Format::new().set_num_format("mmm-yy")).unwrap();
        }
    });
}

#[test]
fn a_number_shown_as_007_is_that_id() {
    reads_clean(|sheet| _ = sheet.write_with_format(4, 1, 7, &Format::new().set_num_format("000")).unwrap());
}

#[test]
fn a_formula_gives_its_result_and_text_its_number() {
    reads_clean(|sheet| {
        sheet.write(3, 3, Formula::new("=4*5").set_result("20")).unwrap().write(3, 2, "1.234,5").unwrap();
    });
}

#[test]
fn a_stray_cell_far_away_takes_no_memory() {
    reads_clean(|sheet| _ = sheet.write(1_048_575, 16_383, "x").unwrap());
}

#[test]
fn merged_cells_fill_their_range_and_titles_do_no_harm() {
    let plain = Format::new();
    reads_clean(|sheet| {
        sheet
            .merge_range(1, 1, 2, 1, "Store", &plain)
            .unwrap()
            .merge_range(1, 2, 1, 4, "Demand 2027 (m³)", &plain)
            .unwrap();
        sheet.merge_range(0, 1, 0, 4, "Volumes by store", &plain).unwrap();
        sheet.merge_range(6, 1, 6, 4, "Figures exclude returns", &plain).unwrap();
    });
}

#[test]
fn a_cell_that_is_shown_as_a_percentage_is_not_divided_again() {
    let mut book = Workbook::new();
    for (name, text) in CLEAN {
        let sheet = book.add_worksheet().set_name(name).unwrap();
        for (row, line) in (0..).zip(text.replace("discount_rate", "Discount rate (%)").lines()) {
            sheet.write_row(row, 0, line.split(',')).unwrap();
        }
    }
    let settings = book.worksheet_from_name("settings").unwrap();
    settings.write_with_format(2, 1, 0.081, &Format::new().set_num_format_index(10)).unwrap();
    let folder = Folder::clean();
    book.save(folder.0.path("in.xlsx")).unwrap();
    folder.0.run("convert in.xlsx --out book.json").exits(0);
    assert_eq!(folder.0.json("book.json"), folder.instance());
}

#[test]
fn an_error_or_a_date_in_place_of_a_value_is_refused() {
    let (_, outcome) = convert(|sheet| {
        sheet.write(3, 3, Formula::new("=1/0").set_result("#DIV/0!")).unwrap();
        let date = ExcelDateTime::from_ymd(2024, 5, 1).unwrap();
        sheet.write_with_format(4, 2, &date, &Format::new().set_num_format("d-mmm")).unwrap();
    });
    let outcome = outcome.exits(2).says("in.XLSX: sheet \"STORES\", row 4, column D \"2\": ").says("#DIV/0!");
    outcome.says("row 5, column C \"1\": must be a number, but is the date 2024-05-01");
}

#[test]
fn a_file_that_is_no_workbook_is_refused() {
    let scratch = Folder::clean().0;
    scratch.write("text.xlsx", "id,demand");
    scratch.run("convert text.xlsx --out x.json").exits(2).says("damaged, or not an .xlsx");
    scratch.write("old.xlsx", [0xd0, 0xcf, 0x11, 0xe0, 0xa1]);
    scratch.run("convert old.xlsx --out x.json").exits(2).says("save it as .xlsx");
}

#[test]
fn an_error_cell_matters_only_in_a_column_that_is_read() {
    for error in ["#N/A", "#SPILL!"] {
        let folder = Folder::clean();
        let path = crate::support::repository("tests/cases/looks/errors.xlsx");
        folder.0.copy(path, "in.xlsx");
        folder.0.run("convert in.xlsx --out x.json").exits(0);
        let title = if error == "#N/A" { "Lookup" } else { "Spill" };
        folder.0.write("m.toml", format!("columns.sites.{title} = 'labor_cost'"));
        folder
            .0
            .run("convert in.xlsx --out x.json --mapping m.toml")
            .exits(2)
            .says(&format!("holds the error {error}"));
    }
}

/// One workbook, as LibreOffice saved it in three formats.
#[test]
fn what_a_cell_looks_like_counts_in_every_format() {
    for ending in ["xlsx", "xls", "ods"] {
        let scratch = Folder::clean().0;
        let name = format!("in.{ending}");
        scratch.copy(crate::support::repository(&format!("tests/cases/looks/looks.{ending}")), &name);
        let outcome = scratch.run(&format!("convert {name} --out out.json")).exits(0);
        let said = [
            "sheet \"sites\", row 4: hidden or filtered out",
            "(€/m³)\": the column is hidden",
            "sheet \"site_limits\": it is hidden",
            "its format already shows the values in \"k€\"",
        ];
        said.iter().fold(outcome, |outcome, remark| outcome.says(remark));
        let instance = scratch.json("out.json");
        assert_eq!(instance["discount_rate"], 0.08, "{ending}");
        assert_eq!(instance["sites"][1]["warehouse"]["operating_cost"], 1500.0, "{ending}");
        assert_eq!(instance["stores"][0], serde_json::json!({"id": "007", "demand": [4.0, 8.0]}), "{ending}");
        assert_eq!(instance["stores"][1]["id"], "R&D  shop", "{ending}");
    }
}
