//! Takes out goods that go round in a circle, as an optimal plan may have them do on lanes that cost nothing.

use rustc_hash::FxHashSet;

use crate::model::{Lane, SiteId};

/// `volumes` are one period's shipments, each with its lane. What a site sends less what it gets stays the same.
pub(super) fn cancel(lanes: &[Lane], volumes: &mut Vec<(usize, f64)>) {
    loop {
        volumes.retain(|&(_, volume)| volume > 0.0);
        let Some(circle) = find(&volumes.iter().map(|&(lane, _)| &lanes[lane]).collect::<Vec<_>>()) else { return };
        let least = circle.iter().map(|&at| volumes[at].1).fold(f64::INFINITY, f64::min);
        circle.into_iter().for_each(|at| volumes[at].1 -= least);
    }
}

/// The positions of lanes that form a circle.
fn find(lanes: &[&Lane]) -> Option<Vec<usize>> {
    // Once no lane leads to a dead end, any walk must come round.
    let mut live: Vec<usize> = (0..lanes.len()).collect();
    loop {
        let (count, senders) = (live.len(), live.iter().map(|&at| lanes[at].from).collect::<FxHashSet<SiteId>>());
        live.retain(|&at| senders.contains(&lanes[at].to));
        if live.len() == count {
            break;
        }
    }
    let mut walk = vec![*live.first()?];
    loop {
        let here = lanes[*walk.last()?].to;
        if let Some(start) = walk.iter().position(|&at| lanes[at].from == here) {
            return Some(walk.split_off(start));
        }
        walk.push(*live.iter().find(|&&at| lanes[at].from == here)?);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_goods_that_come_round_are_taken_out() {
        let lane = |(from, to)| Lane { from: SiteId::new(from), to: SiteId::new(to), cost: 0.0 };
        let lanes = [(0, 1), (1, 4), (1, 2), (2, 3), (3, 1), (2, 1)].map(lane);
        let mut volumes = vec![(0, 1.0), (1, 1.0), (2, 9.0), (3, 5.0), (4, 3.0), (5, 2.0)];
        cancel(&lanes, &mut volumes);
        assert_eq!(volumes, [(0, 1.0), (1, 1.0), (2, 4.0), (3, 2.0)]);
    }
}
