//! A value for each site and period, review or block.

use std::ops::{Index, IndexMut};

use crate::model::SiteId;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Grid<T> {
    width: usize,
    cells: Vec<T>,
}

impl<T: Clone> Grid<T> {
    pub(crate) fn filled(sites: usize, width: usize, value: T) -> Self {
        Self { width, cells: vec![value; sites * width] }
    }
}

impl<T> Grid<T> {
    pub(crate) fn from_fn(sites: usize, width: usize, mut value: impl FnMut(SiteId, usize) -> T) -> Self {
        Self { width, cells: (0..sites * width).map(|at| value(SiteId::new(at / width), at % width)).collect() }
    }

    pub(crate) fn map<U>(&self, convert: impl FnMut(&T) -> U) -> Grid<U> {
        Grid { width: self.width, cells: self.cells.iter().map(convert).collect() }
    }

    pub(crate) fn cells(&self) -> &[T] {
        &self.cells
    }

    pub(crate) fn cells_mut(&mut self) -> &mut [T] {
        &mut self.cells
    }
}

impl<T> Index<SiteId> for Grid<T> {
    type Output = [T];

    #[inline]
    fn index(&self, site: SiteId) -> &[T] {
        &self.cells[site.index() * self.width..][..self.width]
    }
}

impl<T> IndexMut<SiteId> for Grid<T> {
    #[inline]
    fn index_mut(&mut self, site: SiteId) -> &mut [T] {
        &mut self.cells[site.index() * self.width..][..self.width]
    }
}
