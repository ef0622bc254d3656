//! What Flores, Cúnico and Vecchietti publish of their results.

use depotree::{CostItem, Mode, Scenario};

pub const FIRST_YEAR: usize = 2019;

pub const ITEMS: [CostItem; 5] =
    [CostItem::Warehouse, CostItem::Crossdock, CostItem::Transport, CostItem::Stock, CostItem::Rent];

/// For each of [`ITEMS`] and each year: the running cost in dollars, not discounted.
pub type Table = [[f64; 10]; 5];

/// Table 1: the current situation.
pub const TODAY: Table = [
    [10102456., 10102456., 10102456., 10102456., 10102456., 10102456., 10102456., 10102456., 10102456., 10102456.],
    [1311014., 1350345., 1390855., 1432581., 1475558., 1519825., 1565420., 1612382., 1660754., 1710576.],
    [1159920., 1175517., 1193907., 1217391., 1242823., 1265257., 1293648., 1317647., 1344395., 1374281.],
    [880073., 906475., 933670., 961680., 990530., 1020246., 1050853., 1082379., 1114850., 1148296.],
    [0., 0., 0., 0., 13970., 53270., 93749., 135443., 178387., 222620.],
];

/// Table 2: their optimal solution.
pub const DESIGN: Table = [
    [3136073., 3136073., 3136073., 3136073., 3136073., 3209434., 3576238., 3576238., 3576238., 3576238.],
    [1620789., 1669412., 1719495., 1771079., 1824212., 1878938., 1935306., 1993365., 2053166., 2114761.],
    [3044131., 3116063., 3206118., 3286579., 3357767., 3447471., 3532564., 3614882., 3735410., 3833723.],
    [880073., 906475., 933670., 961680., 990530., 1020246., 1050853., 1082379., 1114850., 1148296.],
    [621531., 589261., 657521., 732791., 813388., 866420., 548733., 620740., 694906., 771405.],
];

/// Their solution as forced terms. Table 2's warehouse row rises by two months' cost in 2024, so the second module is
/// built in period 70.
pub fn design() -> Scenario {
    let sites = Scenario::default().keep_current().fix("WH2", Mode::Crossdock, 1..=120).fix("WH3", Mode::None, 1..=120);
    sites.build("WH1", "small", 1).build("WH1", "small", 70)
}
