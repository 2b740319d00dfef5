//! A mesh together with what its file says about it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use curl_equil_mesh::{FaceId, Mesh};

use crate::groups::{Groups, SetId};
use crate::{FileError, gmsh};

/// A mesh as read from a file, with the file's groups, names and numbers.
#[derive(Clone)]
pub struct MeshFile {
    pub(crate) mesh: Mesh,
    pub(crate) format: String,
    pub(crate) regions: Vec<Region>,
    pub(crate) surfaces: Vec<Surface>,
    pub(crate) tagging: Tagging,
    pub(crate) cell_numbers: Vec<usize>,
    pub(crate) vertex_numbers: Vec<usize>,
    pub(crate) length_unit: f64,
    pub(crate) curved: bool,
    pub(crate) periodic: bool,
    pub(crate) partial: bool,
    pub(crate) warnings: Vec<String>,
}

impl std::fmt::Debug for MeshFile {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("MeshFile")
            .field("format", &self.format)
            .field("mesh", &self.mesh)
            .field("warnings", &self.warnings)
            .finish_non_exhaustive()
    }
}

impl MeshFile {
    /// The mesh, scaled by the reader's [length unit](crate::MeshReader::length_unit).
    ///
    /// Its vertices are all the file's nodes in file order, unused and higher-order ones included.
    /// A cell or face in several groups carries the lowest of their tags.
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    /// The [mesh](Self::mesh), owned.
    pub fn into_mesh(self) -> Mesh {
        self.mesh
    }

    /// The format in words for people, such as "Gmsh 4.1 binary".
    pub fn format(&self) -> &str {
        &self.format
    }

    /// The groups of cells, by ascending tag. They may overlap, none is empty, and the cells in
    /// no group form region 0.
    pub fn regions(&self) -> &[Region] {
        &self.regions
    }

    /// The region that says the most about a cell: of those that hold it, the one with the fewest
    /// cells, and among equals the one with the lowest tag.
    ///
    /// # Panics
    /// If the mesh has no such cell.
    pub fn smallest_region(&self, cell: usize) -> &Region {
        let tags = match self.tagging.cells[cell] {
            SetId::EMPTY => &[0],
            set => self.tagging.regions.tags(set),
        };
        let region = |&tag: &i32| &self.regions[self.regions.partition_point(|r| r.tag() < tag)];
        let smallest = tags.iter().map(region).min_by_key(|region| region.cells().len());
        smallest.expect("every cell is in a region")
    }

    /// The groups of faces, on the boundary or inside, by ascending tag. They may overlap and
    /// none is empty. A triangle with tag 0 is in no group.
    pub fn surfaces(&self) -> &[Surface] {
        &self.surfaces
    }

    /// The file's own number for a cell.
    ///
    /// # Panics
    /// If the mesh has no such cell.
    pub fn cell_number(&self, cell: usize) -> usize {
        self.cell_numbers[cell]
    }

    /// The file's own number for a vertex.
    ///
    /// # Panics
    /// If the mesh has no such vertex.
    pub fn vertex_number(&self, vertex: usize) -> usize {
        self.vertex_numbers[vertex]
    }

    /// Sentences for the user about whatever was dropped or guessed.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Whether the file's cells are curved, so that the mesh only approximates them.
    pub fn curved(&self) -> bool {
        self.curved
    }

    /// Whether the file links parts of its boundary periodically. The mesh has no such links, so
    /// those faces are boundary like any other.
    pub fn periodic(&self) -> bool {
        self.periodic
    }

    /// Whether the file is known to hold only a part of a partitioned mesh, so that some of the
    /// boundary is a cut.
    pub fn partial(&self) -> bool {
        self.partial
    }

    /// The mesh with one *class* tag for each distinct set of groups, so that its single tag per
    /// cell and face carries overlapping groups through refinement.
    ///
    /// What is in just one group has that group's tag, so without overlaps this equals
    /// [`mesh`](Self::mesh). [`Region::classes`] and [`Surface::classes`] lead back to the groups.
    pub fn classified_mesh(&self) -> Mesh {
        self.tagging.with_class_tags(self.mesh.clone())
    }

    /// Writes a mesh refined from [`classified_mesh`](Self::classified_mesh) like
    /// [`write_gmsh`](crate::write_gmsh), but with this file's groups, names and length unit.
    ///
    /// Where groups overlap or share a name, which Gmsh does not take from version 2.2, the file
    /// has version 4.1.
    ///
    /// ```
    /// use curl_equil_mesh_io::{MeshReader, read_mesh};
    ///
    /// let text = "$MeshFormat\n2.2 0 8\n$EndMeshFormat
    ///     $PhysicalNames\n2\n3 1 \"coil\"\n3 2 \"metal\"\n$EndPhysicalNames
    ///     $Nodes\n4\n1 0 0 0\n2 5 0 0\n3 0 5 0\n4 0 0 5\n$EndNodes
    ///     $Elements\n2\n1 4 1 1 1 2 3 4\n2 4 1 2 1 2 3 4\n$EndElements";
    /// let file = MeshReader::new().length_unit(1e-3).read_bytes(text.as_bytes(), "coil.msh")?;
    /// let mesh = file.classified_mesh(); // refine this one
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("refined.msh");
    /// file.write_refined(&path, &mesh)?;
    ///
    /// let refined = read_mesh(&path)?;
    /// assert_eq!(refined.regions(), file.regions());
    /// assert_eq!(refined.mesh().vertices()[1], [5.0, 0.0, 0.0]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn write_refined(&self, path: impl AsRef<Path>, mesh: &Mesh) -> Result<(), FileError> {
        let Tagging { regions, surfaces, .. } = &self.tagging;
        gmsh::write_groups(path.as_ref(), mesh, regions, surfaces, self.length_unit)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Group<T> {
    tag: i32,
    name: Option<String>,
    members: Vec<T>,
    classes: Vec<i32>,
}

macro_rules! group_type {
    ($(#[$doc:meta])* $name:ident, $(#[$members_doc:meta])* $members:ident: $member:ty) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, Eq)]
        pub struct $name(Group<$member>);

        impl $name {
            /// The file's number for the group.
            pub fn tag(&self) -> i32 {
                self.0.tag
            }

            /// The file's name for the group, without blanks round it. Several groups may have the same name.
            pub fn name(&self) -> Option<&str> {
                self.0.name.as_deref()
            }

            $(#[$members_doc])*
            pub fn $members(&self) -> &[$member] {
                &self.0.members
            }

            /// The tags that its members have in [`MeshFile::classified_mesh`], in ascending order.
            pub fn classes(&self) -> &[i32] {
                &self.0.classes
            }
        }
    };
}

group_type!(
    /// A group of cells, such as a material.
    Region,
    /// Its cells, in ascending order.
    cells: usize
);
group_type!(
    /// A group of faces, such as a wall or an interface.
    Surface,
    /// Its faces, in ascending order.
    faces: FaceId
);

/// The set of groups that holds each cell, and each face that is in any.
#[derive(Clone)]
pub(crate) struct Tagging {
    pub cells: Vec<SetId>,
    pub faces: Vec<(FaceId, SetId)>,
    pub regions: Groups,
    pub surfaces: Groups,
}

impl Tagging {
    pub fn regions(&self) -> Vec<Region> {
        gather(&self.regions, self.cells.iter().copied().enumerate()).map(Region).collect()
    }

    pub fn surfaces(&self) -> Vec<Surface> {
        gather(&self.surfaces, self.faces.iter().copied()).map(Surface).collect()
    }

    pub fn with_primary_tags(&self, mesh: Mesh) -> Mesh {
        self.tagged(mesh, |set| self.regions.primary(set), |set| self.surfaces.primary(set))
    }

    fn with_class_tags(&self, mesh: Mesh) -> Mesh {
        let (regions, surfaces) = (self.regions.classes(), self.surfaces.classes());
        self.tagged(mesh, |set| regions[set.index()], |set| surfaces[set.index()])
    }

    fn tagged(
        &self,
        mesh: Mesh,
        cell_tag: impl Fn(SetId) -> i32,
        face_tag: impl Fn(SetId) -> i32,
    ) -> Mesh {
        let regions: Vec<_> = self.cells.iter().map(|&set| cell_tag(set)).collect();
        let faces: Vec<_> = self
            .faces
            .iter()
            .map(|&(face, set)| (mesh.face_vertices(face), face_tag(set)))
            .collect();
        mesh.with_regions(&regions)
            .and_then(|mesh| mesh.with_face_tags(&faces))
            .expect("the cells and faces are this mesh's")
    }
}

fn gather<T: Copy>(
    groups: &Groups,
    elements: impl Iterator<Item = (T, SetId)>,
) -> impl Iterator<Item = Group<T>> {
    let classes = groups.classes();
    let mut found = BTreeMap::<i32, (Vec<T>, BTreeSet<i32>)>::new();
    for (element, set) in elements {
        for &tag in if set == SetId::EMPTY { &[0] } else { groups.tags(set) } {
            let (members, member_classes) = found.entry(tag).or_default();
            members.push(element);
            member_classes.insert(classes[set.index()]);
        }
    }
    found.into_iter().map(|(tag, (members, classes))| Group {
        tag,
        name: groups.names.get(&tag).cloned(),
        members,
        classes: classes.into_iter().collect(),
    })
}
