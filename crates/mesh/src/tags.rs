//! Region tags, face tags and boundary conditions.
//!
//! A boundary face with a condition is a wall. As Section 2.3 of the paper assumes, each lies
//! wholly in the Dirichlet part Γ_D or in the Neumann part Γ_N of the boundary.

use crate::error::MeshError;
use crate::ids::{FaceId, VertexIndex, widen};
use crate::mesh::Mesh;

/// What holds on a boundary face.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BoundaryCondition {
    /// A × n = 0: no flux crosses the face, and current may.
    Dirichlet,
    /// H × n = 0: flux crosses the face at a right angle, and no current does.
    Neumann,
}

impl Mesh {
    /// Gives each cell a region tag. Without this every cell has tag 0.
    ///
    /// # Errors
    /// If there is not one tag per cell.
    pub fn with_regions(mut self, tags: &[i32]) -> Result<Self, MeshError> {
        if tags.len() != self.cell_count() {
            return Err(MeshError::RegionCount { expected: self.cell_count(), found: tags.len() });
        }
        self.regions.copy_from_slice(tags);
        Ok(self)
    }

    /// Tags faces, on the boundary or inside, each given by its vertices in any order.
    /// A face keeps the last tag that it is given. Tags are labels and set no boundary condition.
    ///
    /// # Errors
    /// If three vertices are no face.
    pub fn with_face_tags<I: VertexIndex>(
        mut self,
        tags: &[([I; 3], i32)],
    ) -> Result<Self, MeshError> {
        for &(vertices, tag) in tags {
            self.face_tags.insert(self.known_face(vertices)?, tag);
        }
        Ok(self)
    }

    /// Makes these boundary faces Neumann, each given by its vertices in any order.
    ///
    /// # Errors
    /// If three vertices are no boundary face.
    pub fn with_neumann_faces<I: VertexIndex>(
        mut self,
        faces: &[[I; 3]],
    ) -> Result<Self, MeshError> {
        for &vertices in faces {
            let face = self.known_face(vertices)?;
            if self.boundary_condition(face).is_none() {
                return Err(MeshError::InteriorFace { vertices: self.face_vertices(face) });
            }
            self.neumann[face.index()] = true;
        }
        Ok(self)
    }

    /// Makes Neumann every boundary face for which `select` is true.
    ///
    /// ```
    /// # use curl_equil_mesh::Mesh;
    /// let mesh = Mesh::unit_cube(2)?.with_neumann_where(|mesh, f| mesh.face_centroid(f)[2] == 1.0);
    /// # Ok::<(), curl_equil_mesh::MeshError>(())
    /// ```
    #[must_use]
    pub fn with_neumann_where(mut self, mut select: impl FnMut(&Self, FaceId) -> bool) -> Self {
        let chosen: Vec<_> = self.boundary_faces().filter(|&face| select(&self, face)).collect();
        chosen.into_iter().for_each(|face| self.neumann[face.index()] = true);
        self
    }

    /// The region tag of each cell.
    pub fn regions(&self) -> &[i32] {
        &self.regions
    }

    /// A face's tag, if it has one.
    pub fn face_tag(&self, face: FaceId) -> Option<i32> {
        self.face_tags.get(&face).copied()
    }

    /// The condition on a face, or `None` for an interior one.
    #[inline]
    pub fn boundary_condition(&self, face: FaceId) -> Option<BoundaryCondition> {
        self.is_boundary(face).then(|| match self.neumann[face.index()] {
            true => BoundaryCondition::Neumann,
            false => BoundaryCondition::Dirichlet,
        })
    }

    fn known_face(&self, vertices: [impl VertexIndex; 3]) -> Result<FaceId, MeshError> {
        let vertices = vertices.map(widen);
        self.find_face(vertices.map(|index| usize::try_from(index).unwrap_or(usize::MAX)))
            .ok_or(MeshError::UnknownFace { vertices })
    }
}
