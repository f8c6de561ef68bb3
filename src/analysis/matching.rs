//! Maximum matching in a general graph, by Edmonds' blossom algorithm.

use alloc::{collections::VecDeque, vec, vec::Vec};

use super::packing::Set;
use crate::search::{Budget, OutOfSteps};

/// Grows a matching to the largest that the edges allow. If the steps run out, it is still one.
pub fn maximise(
    vertices: usize,
    edges: &[Set],
    matching: &mut Vec<Set>,
    budget: &mut Budget,
) -> Result<(), OutOfSteps> {
    let mut neighbours = vec![Vec::new(); vertices];
    for edge in edges {
        neighbours[edge[0]].push(edge[1]);
        neighbours[edge[1]].push(edge[0]);
    }
    let mut mate = vec![None; vertices];
    for pair in matching.iter() {
        (mate[pair[0]], mate[pair[1]]) = (Some(pair[1]), Some(pair[0]));
    }
    let finished = (0..vertices).try_for_each(|root| match mate[root] {
        None if !neighbours[root].is_empty() => {
            Tree::new(&mut mate, root).augment(&neighbours, budget)
        }
        _ => Ok(()),
    });
    let pair =
        |vertex: usize| mate[vertex].filter(|&mate| mate > vertex).map(|mate| vec![vertex, mate]);
    *matching = (0..vertices).filter_map(pair).collect();
    finished
}

/// The alternating paths from one unmatched vertex.
struct Tree<'a> {
    mate: &'a mut [Option<usize>],
    /// The neighbour that leads back to the root over an unmatched edge.
    link: Vec<Option<usize>>,
    /// The vertex that stands for each vertex's blossom.
    base: Vec<usize>,
    /// Reached by a path of even length, so the tree grows from here.
    is_outer: Vec<bool>,
    queue: VecDeque<usize>,
}

impl<'a> Tree<'a> {
    fn new(mate: &'a mut [Option<usize>], root: usize) -> Self {
        let vertices = mate.len();
        let link = vec![None; vertices];
        let base = (0..vertices).collect();
        let mut tree =
            Self { mate, link, base, is_outer: vec![false; vertices], queue: VecDeque::new() };
        tree.grow_from(root);
        tree
    }

    fn grow_from(&mut self, vertex: usize) {
        if !core::mem::replace(&mut self.is_outer[vertex], true) {
            self.queue.push_back(vertex);
        }
    }

    fn augment(
        &mut self,
        neighbours: &[Vec<usize>],
        budget: &mut Budget,
    ) -> Result<(), OutOfSteps> {
        budget.spend(self.mate.len())?;
        while let Some(from) = self.queue.pop_front() {
            budget.spend(neighbours[from].len())?;
            for &to in &neighbours[from] {
                if self.base[from] == self.base[to] || self.mate[from] == Some(to) {
                    continue;
                }
                if self.is_outer[to] {
                    budget.spend(2 * self.mate.len())?;
                    self.contract(from, to);
                } else if self.link[to].is_none() {
                    self.link[to] = Some(from);
                    let Some(mate) = self.mate[to] else {
                        self.flip_path(to);
                        return Ok(());
                    };
                    self.grow_from(mate);
                }
            }
        }
        Ok(())
    }

    /// The bases of the blossoms from an outer vertex up to the root.
    fn ancestors(&self, vertex: usize) -> impl Iterator<Item = usize> {
        let parent = |&base: &usize| Some(self.base[self.link[self.mate[base]?]?]);
        core::iter::successors(Some(self.base[vertex]), parent)
    }

    /// Shrinks the odd cycle that an edge between two outer vertices closes.
    fn contract(&mut self, a: usize, b: usize) {
        let mut marked = vec![false; self.mate.len()];
        self.ancestors(a).for_each(|base| marked[base] = true);
        let top = self.ancestors(b).find(|&base| marked[base]).expect("both reach the root");
        marked.fill(false);
        for (mut vertex, mut across) in [(a, b), (b, a)] {
            while self.base[vertex] != top {
                let mate = self.mate[vertex].expect("only the root is unmatched");
                (marked[self.base[vertex]], marked[self.base[mate]]) = (true, true);
                self.link[vertex] = Some(across);
                (vertex, across) = (self.link[mate].expect("it is in the tree"), mate);
            }
        }
        for vertex in 0..self.mate.len() {
            if marked[self.base[vertex]] {
                self.base[vertex] = top;
                self.grow_from(vertex);
            }
        }
    }

    fn flip_path(&mut self, end: usize) {
        let mut next = Some(end);
        while let Some((vertex, link)) = next.and_then(|vertex| Some((vertex, self.link[vertex]?)))
        {
            next = self.mate[link].replace(vertex);
            self.mate[vertex] = Some(link);
        }
    }
}
