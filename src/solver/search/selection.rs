//! The order in which open nodes are taken.

/// What a [`NodeSelection`] knows of a node that waits.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Waiting {
    /// The bound that it has from its parent.
    pub bound: f64,
    /// 0 for the root.
    pub depth: u32,
    /// The weight that its parent's relaxation put on its terms, from 0 to 1.
    pub weight: f64,
}

/// Chooses the next nodes. No choice can change the optimum, only the way to it.
pub trait NodeSelection: Send + Sync {
    /// The node with the lowest priority is taken first; among equals, the deeper, then the heavier.
    fn priority(&self, node: &Waiting) -> f64;

    /// Whether the heaviest child of a node that has just been split goes before all others. A plan or a cutoff
    /// counts as good once it is within 10% of the bound.
    fn dives(&self, has_good_plan: bool) -> bool {
        !has_good_plan
    }
}

/// The built-in orders.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Order {
    /// The lowest bound first, once there is a good plan.
    #[default]
    Best,
    /// The deepest node first.
    Depth,
    /// From the lowest bound down to a leaf, again and again.
    Dive,
}

impl NodeSelection for Order {
    fn priority(&self, node: &Waiting) -> f64 {
        if *self == Self::Depth { -f64::from(node.depth) } else { node.bound }
    }

    fn dives(&self, has_good_plan: bool) -> bool {
        *self != Self::Best || !has_good_plan
    }
}
