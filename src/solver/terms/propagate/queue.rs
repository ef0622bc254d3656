//! Numbers that wait their turn, each at most once.

use std::collections::VecDeque;

pub(super) struct Queue {
    waiting: VecDeque<usize>,
    is_waiting: Vec<bool>,
}

impl Queue {
    /// With all numbers below `count`. No others may join it.
    pub(super) fn full(count: usize) -> Self {
        Self { waiting: (0..count).collect(), is_waiting: vec![true; count] }
    }

    pub(super) fn is_in_use(&self) -> bool {
        !self.is_waiting.is_empty()
    }

    pub(super) fn push(&mut self, number: usize) {
        if !std::mem::replace(&mut self.is_waiting[number], true) {
            self.waiting.push_back(number);
        }
    }

    pub(super) fn pop(&mut self) -> Option<usize> {
        self.waiting.pop_front().inspect(|&number| self.is_waiting[number] = false)
    }
}
