//! Where the functions of the split basis of N_p stand: first the gradients, then the *primitives*,
//! whose curls are independent.

use std::ops::Range;

use curl_equil_base::Layout;
use curl_equil_polynomial_basis::{Entity, ReferenceCell};

/// Edges 01, 02 and 03 start at vertex 0. The *far* edges 12, 13 and 23 follow them.
pub(crate) const NEAR_EDGES: usize = 3;

/// A function of the split basis, by its place in its family.
#[derive(Clone, Copy)]
pub(crate) enum Function {
    Gradient(usize),
    Primitive(usize),
}

/// One coefficient of a field, times a factor. A sum of these is a linear functional.
#[derive(Clone, Copy)]
pub(crate) struct Term {
    pub function: Function,
    pub factor: f64,
}

impl Term {
    /// The coefficient itself.
    pub fn of(function: Function) -> Self {
        Self { function, factor: 1.0 }
    }
}

/// The columns of `ExactSequence::split_basis`. It leaves out the hat function of vertex 0 and the
/// Whitney forms of the near edges.
#[derive(Clone, Copy)]
pub(crate) struct SplitLayout {
    potentials: Layout,
    rotations: Layout,
}

impl SplitLayout {
    pub fn new(degree: usize) -> Self {
        Self { potentials: Layout::potentials(degree), rotations: Layout::rotations(degree) }
    }

    pub fn gradient_count(&self) -> usize {
        self.potentials.count() - 1
    }

    pub fn primitive_count(&self) -> usize {
        self.rotations.count() - NEAR_EDGES
    }

    /// The gradients of the bubbles of the cell, a face or an edge.
    pub fn gradients_on(&self, entity: Entity) -> Range<usize> {
        self.potentials.range(entity)
    }

    /// The gradients of the bubbles of all faces and edges.
    pub fn boundary_gradients(&self) -> Range<usize> {
        self.potentials.per_cell..self.potentials.higher().end
    }

    /// The primitives of the cell or a face.
    pub fn primitives_on(&self, entity: Entity) -> Range<usize> {
        self.rotations.range(entity)
    }

    /// The primitives of all faces.
    pub fn face_primitives(&self) -> Range<usize> {
        self.rotations.per_cell..self.rotations.higher().end
    }

    /// The column of a function.
    pub fn column(&self, function: Function) -> usize {
        match function {
            Function::Gradient(i) => i,
            Function::Primitive(i) => self.gradient_count() + i,
        }
    }

    fn hat(&self, vertex: usize) -> Option<Function> {
        vertex.checked_sub(1).map(|i| Function::Gradient(self.potentials.lowest().start + i))
    }

    fn whitney_form(&self, edge: usize) -> Option<Function> {
        let far = edge.checked_sub(NEAR_EDGES)?;
        Some(Function::Primitive(self.rotations.lowest().start + far))
    }

    /// The circulation along a local edge.
    pub fn circulation(&self, edge: usize) -> Vec<Term> {
        let [from, to] = ReferenceCell::EDGES[edge];
        let rise = self.hat(to).map(Term::of);
        let fall = self.hat(from).map(|function| Term { function, factor: -1.0 });
        [rise, fall, self.whitney_form(edge).map(Term::of)].into_iter().flatten().collect()
    }
}
