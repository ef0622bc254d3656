//! The next-best designs.

use maud::{Markup, html};

use super::{list, table};
use crate::io::report::{Designs, Study};

pub(super) fn section(study: &Study, designs: &Designs) -> Markup {
    html! {
        section #alternatives {
            h2 { "Alternatives" }
            p.note {
                "Designs differ in some site's mode in the last period. Design 1 is the plan on this page. "
                "Each gap refers to the designs not listed before it. Costs are for the whole horizon"
                (study.units.in_currency()) "."
            }
            (table(&designs.grid))
            (list(&designs.dated_differences))
            p { (designs.remark) }
        }
    }
}
