//! The mapping, and `depotree read`.

use serde_json::json;

use super::{Folder, ROUTES, SETTINGS, SITES, STORES, TRUCKS, faults, warnings};

fn sites(text: &str) -> Folder {
    Folder::clean().with("sites", text)
}

#[test]
fn read_gives_each_column_its_role_unit_and_conversion_and_writes_the_guesses() {
    let folder = sites(&SITES.replace("labor_cost", "Wages (k€/year)").replace("32000.5", "384.006"));
    let outcome = folder.with("Scratch", "a,b\n1,2\n");
    let (folder, outcome) = (&outcome.0, outcome.0.run("read in --out m.toml").exits(0));
    let outcome = outcome.says("Sites     1 warehouse today, and 1 candidate (sites.csv: \"id\", \"initial\")");
    let outcome = outcome.says("labor_cost, money per month, from \"k€/year\": multiplied by 83.3333");
    outcome.says("Demand    1,300 m³ in 3 months (stores.csv: \"1\" to \"3\")").says("Scratch.csv: left out");
    let mapping = folder.read("m.toml");
    assert!(mapping.contains("\ncolumns.sites.\"Wages (k€/year)\" = \"labor_cost (k€/year)\"\n"), "{mapping}");
    assert!(mapping.contains("\n# sheets.Scratch = \"?\""), "{mapping}");
    folder.run("read in --out m.toml").exits(2).says("it exists already");
}

#[test]
fn read_writes_the_mapping_also_where_the_tables_are_refused() {
    let folder = Folder::clean().without("sites").with("Lager", "Name,Zustand,Lohn\nWH1,Bestand,5\n");
    folder.0.run("read in --out m.toml").exits(2).says("sheets.Lager = \"sites\"");
    assert!(folder.0.read("m.toml").contains("# columns.Lager.Zustand = \"?\"  # \"Bestand\""));
}

#[test]
fn read_adds_its_guesses_to_a_mapping_of_any_form() {
    let folder = sites(&SITES.replace("labor_cost", "Lohn"));
    let json = depotree::Mapping::from_json(r#"{"columns": {"sites": {"Lohn": "labor_cost"}}}"#).unwrap();
    let toml = depotree::Mapping::from_toml("[columns.sites]\nLohn = 'labor_cost'").unwrap();
    for given in [json, toml] {
        let written = depotree::Reading::of(folder.0.path("in"), &given).mapping;
        sites(&SITES.replace("labor_cost", "Lohn")).mapped(&written).reads_clean();
    }
}

#[test]
fn roles_and_words_may_be_in_any_language() {
    let text = "Склад,Статус,Объём,Зарплата,Сбор\nWH1,действующий,5000,32000.5,\nXD1,план,,н/д,7.5\n";
    let mapping = "sheets.'Склады' = 'sites'\n[words]\n'Действующий' = 'existing'\n'план' = 'candidate'\n'н/д' = ''\n\
        [columns.'склады']\n'Склад' = 'id'\n'Статус' = 'initial'\n'Объём' = 'capacity'\n'Зарплата' = 'labor_cost'\n\
        'column E' = 'crossdock_fee'\n";
    Folder::clean().without("sites").with("Склады", text).mapped(mapping).reads_clean();
}

#[test]
fn the_mapping_overrides_guesses_and_settings() {
    let swapped = sites("id,initial,labor_cost,capacity,crossdock_fee\nWH1,warehouse,5000,32000.5,\nXD1,none,,,7.5\n");
    swapped.mapped("columns.sites = { labor_cost = 'capacity', capacity = 'labor_cost' }").reads_clean();
    let old = Folder::clean().with("trucks", TRUCKS.replace("22", "1")).with("New fleet", TRUCKS);
    old.mapped("sheets.'New fleet' = 'trucks'").reads_clean().says("trucks.csv: it holds numbers, but is left out");
    let settings = Folder::clean().with("settings", SETTINGS.replace("0.081", "tbc").replace("periods,3\n", ""));
    settings.mapped("settings = { discount_rate = '8.1%', periods = '1 quarter' }").reads_clean();
}

#[test]
fn a_role_keeps_what_the_title_says_of_its_unit() {
    for (title, role, value) in [
        ("Lohn (k€/Jahr)", "labor_cost", "384.006"),
        ("Annual crew", "labor_cost (k€)", "384.006"),
        ("Crew (k€)", "labor_cost (€ per quarter)", "96001.5"),
    ] {
        let folder = sites(&SITES.replace("labor_cost", title).replace("32000.5", value));
        folder.mapped(&format!("columns.sites.'{title}' = '{role}'")).reads_clean();
    }
    let parts = sites("id,initial,capacity,Day,Night,crossdock_fee\nWH1,warehouse,5000,,32.0005,\nXD1,none,,,,7.5\n");
    parts.mapped("columns.sites = { Day = 'labor_cost', Night = 'labor_cost (k€)' }").reads_clean();
}

#[test]
fn a_unit_of_ones_own_works_wherever_a_unit_does() {
    let units = "units = { 'roll cage' = '0.5 m³', Palette = '2 m³', day = '1/240 year', league = '5 km' }\n";
    for (table, text) in [
        ("trucks", "id,Capacity (roll cages),cost_per_km\nvan,44,1.4\nsemi,180,3\n"),
        ("trucks", "id,capacity,cost_per_km\n,roll cages,\nvan,44,1.4\nsemi,180,3\n"),
        ("trucks", "id,capacity,UoM,Cost per league\nvan,11,pallets,7\nsemi,180,roll cage,15\n"),
        ("stores", "Volumes in roll cages\nid,1,2,3\nCórdoba,2469,40,60\n007,8,10,12.5\n"),
        ("settings", "setting,value\nperiods,3\ndiscount_rate,0.081\nstock_cost,1.25 €/roll cage\n"),
        ("sites", &SITES.replace("labor_cost", "Labor cost (€/day)").replace("32000.5", "1600.025")),
    ] {
        Folder::clean().with(table, text).mapped(units).reads_clean();
    }
}

#[test]
fn missing_values_are_filled() {
    let text = "id,capacity,labor_cost,crossdock_fee\nWH1,5000,tbc,\nXD1,,,7.5\n";
    let mapping = "fill.sites.initial = { WH1 = 'existing', '*' = 'candidate' }\nfill.sites.labor_cost.wh1 = 32000.5";
    sites(text).mapped(mapping).reads_clean();
    let trucks = Folder::clean().with("trucks", "id,capacity\nvan,22\nsemi,90\n");
    let priced = trucks.mapped("fill.trucks.'cost_per_km (€ per 100 km)' = { van = 140, semi = 300 }");
    priced.reads_clean();
    let stale = Folder::clean().mapped("fill.trucks.capacity.van = 30");
    stale
        .convert("")
        .exits(0)
        .says("warning: trucks.csv, row 2, column B \"capacity\": the mapping gives it the value");
}

#[test]
fn a_skipped_row_takes_with_it_what_refers_to_it() {
    let folder = sites(&format!("{SITES}Old,none,1,1,\n")).with("stores", format!("{STORES}Gone,1,1,1\n"));
    let folder = folder.with("lanes", "from,to,cost\nWH1,Old,1\nWH1,XD1,12\n");
    let folder = folder.with("routes", format!("{ROUTES}r2,XD1,Gone,10\nr3,Old,007,1\n"));
    folder
        .mapped("skip.sites.id = 'Old'\nkeep.stores.id = ['Córdoba', 7]")
        .reads_clean()
        .says("skipped, as the mapping says");
}

#[test]
fn a_range_is_a_table_and_the_rest_of_its_sheet_is_still_read() {
    let inputs = || Folder::clean().without("trucks").with("settings", format!("{SETTINGS}\n{TRUCKS}"));
    inputs().mapped("sheets.'settings!A6:C' = 'trucks'").reads_clean();
    inputs().mapped("sheets.'settings!A6:C7' = 'trucks'").convert("").says("the numbers go on in row 8");
}

#[test]
fn demand_on_several_sheets_is_added_up() {
    let folder = Folder::clean().with("stores", "id\nCórdoba\n007\n").with("Dry", "id,1,2,3\nCórdoba,1000,20,30\n");
    let folder = folder.with("Cold", "id,1,2,3\nCórdoba,234.5,0,0\n007,4,5,6.25\n");
    folder.mapped("sheets = { Dry = 'demand', Cold = 'demand' }").reads_clean();
}

#[test]
fn the_line_that_an_error_prints_mends_it() {
    let lines = "store,period,demand\nCórdoba,1,1000\nCórdoba,1,234.5\nCórdoba,2,20\nCórdoba,3,30\n007,1,4\n007,2,5\n007,3,6.25\n";
    for (folder, answer) in [
        (sites(&SITES.replace("labor_cost", "labor_cots")), ""),
        (sites(&SITES.replace("warehouse", "Bestand")), "existing"),
        (sites(&SITES.replace("32000.5", "ask")), "32000.5"),
        (Folder::clean().with("routes", ROUTES.replace("Córdoba", "Cordoba")), ""),
        (Folder::clean().without("sites").with("Lager", SITES), ""),
        (Folder::clean().with("settings", SETTINGS.replace("stock_cost", "stock_cots")), ""),
        (Folder::clean().with("trucks", "id,Capacity (cases),cost_per_km\nvan,44,1.4\nsemi,180,3\n"), "0.5"),
        (Folder::clean().with("stores", "id\nCórdoba\n007\n").with("demand", lines), ""),
    ] {
        let outcome = folder.convert("").exits(2);
        let line = faults(&outcome)[0].split_once("In the mapping: ").unwrap().1.replace('?', answer);
        folder.mapped(&line).reads_clean();
    }
}

#[test]
fn a_mapping_that_does_not_fit_is_refused_with_its_place() {
    for (mapping, fault) in [
        ("sheets.sites = sites", "mapping.toml: line 1: "),
        ("\nsheet.sites = 'sites'", "line 2: unknown field `sheet`"),
        ("sheets.sites = '?'", "sheets.sites: replace the ?"),
        ("sheets.sites = 'depos'", "there is no table \"depos\""),
        ("sheets.Sittes = 'sites'", "there is no such sheet; did you mean \"sites\"?"),
        ("columns.sites.Rent = 'operating_cost'", "columns.sites.Rent: sites.csv has no such title in row 1"),
        ("columns.sites.capacity = 'capacty'", "has no role \"capacty\"; did you mean \"capacity\"?"),
        ("columns.sites.capacity = 'capacity (tubs)'", "\"tubs\" is no unit that is known"),
        ("units.tub = '0 m³'", "units.tub: must be a number above 0 and a known unit"),
        ("settings.colour = 1", "settings.colour: there is no setting"),
        ("settings.min_fill = 4", "settings.min_fill: must be from 0 to 1"),
        ("rows.settings.Term = 'periods'", "settings.csv has no such row"),
        ("fill.sites.capacity.WH9 = 1", "sites.csv has no row of this id"),
        ("skip.sites.Stage = ['x']", "sites.csv has no such title"),
        ("hidden_rows.sites = 'maybe'", "must be \"skip\" or \"read\""),
    ] {
        Folder::clean().mapped(mapping).is_refused(fault);
    }
}

#[test]
fn ignore_silences_a_doubt_and_may_outlive_its_column() {
    let folder = || Folder::clean().with("trucks", "id,capacity,cost_per_km,Axles\nvan,22,1.4,2\nsemi,90,3,5\n");
    let confirmed = "fill.sites.fee_covers_delivery.XD1 = true\n";
    assert_eq!(warnings(&folder().mapped(confirmed).reads_clean()).len(), 1);
    let quiet = folder().mapped(&format!("{confirmed}columns.trucks = {{ Axles = 'ignore', Gone = 'ignore' }}"));
    assert_eq!(warnings(&quiet.reads_clean()), [""; 0]);
    assert_eq!(quiet.instance()["trucks"][0]["capacity"], json!(22.0));
}

#[test]
fn no_output_overwrites_the_mapping() {
    let folder = Folder::clean();
    folder.0.run("read in --out m.toml").exits(0);
    folder.0.run("solve in --mapping m.toml --out m.toml").exits(2).says("would overwrite the input");
}
