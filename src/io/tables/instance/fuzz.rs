//! Seeded damage to tables: the reader refuses them or gives an instance, and never panics.

use std::io::{Cursor, Read, Write};

use proptest::prelude::*;
use proptest::sample::Index;

use super::{from_source, layouts, starter, write};
use crate::io::formats::fuzz::{Damage, damaged, damages, seeded};
use crate::io::tables::source::Source;
use crate::io::tables::workbook::Workbook;
use crate::io::tables::{Log, Mapping};
use crate::model::{Error, Instance};

const SAVED_WORKBOOK: &[u8] = include_bytes!("../../../../tests/cases/saved/instance.xlsx");

const OTHER_FORMATS: [&[u8]; 2] = [
    include_bytes!("../../../../tests/cases/looks/looks.ods"),
    include_bytes!("../../../../tests/cases/looks/looks.xls"),
];
const CLIENT: (&[u8], &str) = (
    include_bytes!("../../../../tests/cases/clients/getraenke.xlsx"),
    include_str!("../../../../tests/cases/clients/getraenke.toml"),
);

/// Between them, they have every kind of table.
fn samples() -> [Vec<(String, Vec<u8>)>; 3] {
    let saved = Instance::from_json(include_str!("../../../../tests/cases/saved/instance.json")).unwrap();
    let by_product = [
        (&layouts::TRUCKS, "id;capacity;cost_per_km\nvan;22;1,4 €\n"),
        (&layouts::SITES, "id,initial,capacity,fee\nA,warehouse,100,\nB,,,2\n"),
        (&layouts::STORES, "id\ns\nt\n"),
        (&layouts::PRODUCTS, "id,unit_volume\np,0.5\nq,2\n"),
        (&layouts::DEMAND, "store,product,year,month,units\ns,p,2024,Dec,4\ns,q,2025,Jan,5\nt,p,2024,Dec,6\n"),
        (&layouts::PURCHASES, "31/12/2024,31/01/2025,product\n10,10,p\n"),
        (&layouts::ROADS, "from,to,km\nA,fork,5\nfork,s,6\ns,t,7\nt,B,8\n"),
    ];
    [
        write::csv_files(&write::sheets(&saved.spec)).unwrap(),
        write::csv_files(&starter::sheets()).unwrap(),
        by_product.into_iter().map(|(layout, text)| (layout.name().into(), text.into())).collect(),
    ]
}

fn read_files(files: Vec<(String, Vec<u8>)>) -> Result<Instance, Error> {
    from_source(Source::Texts(files), &Mapping::default(), &Log::default())
}

fn read_workbook(bytes: &[u8]) -> Result<Instance, Error> {
    from_source(Source::Workbook(Workbook::open(bytes)?), &Mapping::default(), &Log::default())
}

/// A workbook as a sound archive, with damage to one of its parts.
fn with_damaged_part(workbook: &[u8], chosen: Index, damages: &[Damage]) -> Vec<u8> {
    let mut from = zip::ZipArchive::new(Cursor::new(workbook)).unwrap();
    let mut to = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    let chosen = chosen.index(from.len());
    for index in 0..from.len() {
        let (mut part, mut bytes) = (from.by_index(index).unwrap(), Vec::new());
        part.read_to_end(&mut bytes).unwrap();
        to.start_file(String::from_utf8_lossy(part.name_raw()), stored).unwrap();
        to.write_all(&if index == chosen { damaged(&bytes, damages) } else { bytes }).unwrap();
    }
    to.finish().unwrap().into_inner()
}

fn is_explained(outcome: Result<Instance, Error>) -> bool {
    outcome.err().is_none_or(|error| !error.to_string().is_empty())
}

#[test]
fn the_samples_are_valid_before_the_damage() {
    for files in samples() {
        read_files(files).unwrap();
    }
    read_workbook(SAVED_WORKBOOK).unwrap();
}

proptest! {
    #![proptest_config(seeded(1_000))]

    #[test]
    fn damaged_csv_files(sample in 0..3usize, file: Index, damages in damages()) {
        let mut files = samples()[sample].clone();
        let (.., bytes) = file.get_mut(&mut files);
        *bytes = damaged(bytes, &damages);
        prop_assert!(is_explained(read_files(files)));
    }

    #[test]
    fn damaged_workbooks(part: Index, damages in damages()) {
        prop_assert!(is_explained(read_workbook(&damaged(SAVED_WORKBOOK, &damages))));
        prop_assert!(is_explained(read_workbook(&with_damaged_part(SAVED_WORKBOOK, part, &damages))));
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn damaged_ods_and_xls(part: Index, damages in damages()) {
        prop_assert!(is_explained(read_workbook(&with_damaged_part(OTHER_FORMATS[0], part, &damages))));
        prop_assert!(is_explained(read_workbook(&damaged(OTHER_FORMATS[1], &damages))));
    }

    #[test]
    fn damaged_mappings(damages in damages()) {
        let text = damaged(CLIENT.1.as_bytes(), &damages);
        let read = |it: Mapping| from_source(Source::Workbook(Workbook::open(CLIENT.0)?), &it, &Log::default());
        prop_assert!(is_explained(Mapping::from_toml(&String::from_utf8_lossy(&text)).and_then(read)));
    }
}
