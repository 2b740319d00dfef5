//! What a finer mesh takes from the ancestors of its cells.

use curl_equil_mesh::{FaceId, Mesh};

use crate::finer::{Finer, InAncestors};
use crate::laws::Laws;
use crate::problem::{OnFaces, Permeability};
use crate::{Error, MaterialLaw, Problem, Sheet, VectorField};

/// The materials of a finer mesh, and the data on its faces.
pub struct Inherited<'a> {
    finer: Finer<'a>,
    /// On the finer mesh, but still with the coarse data.
    coarse: Problem<'a>,
    /// At most one of these two is filled.
    scalars: Vec<f64>,
    tensors: Vec<[[f64; 3]; 3]>,
    laws: Option<Vec<Option<&'a dyn MaterialLaw>>>,
    remanence: Option<Vec<[f64; 3]>>,
    mass: Option<Vec<f64>>,
    wall_potential: Option<InAncestors<'a>>,
    wall_field: Option<InAncestors<'a>>,
    sheets: Vec<OwnSheet<'a>>,
    open: Vec<FaceId>,
}

struct OwnSheet<'a> {
    faces: Vec<FaceId>,
    density: InAncestors<'a>,
}

impl<'a> Inherited<'a> {
    /// For a mesh whose cells lie in these cells of a checked problem.
    pub fn new(coarse: Problem<'a>, mesh: &'a Mesh, ancestors: &'a [usize]) -> Result<Self, Error> {
        fn inherit<T: Copy>(values: &[T], ancestors: &[usize]) -> Vec<T> {
            ancestors.iter().map(|&cell| values[cell]).collect()
        }
        let finer = Finer { coarse: coarse.mesh(), mesh, ancestors };
        let own_sheet = |sheet: &Sheet<'a>| {
            Ok(OwnSheet {
                faces: finer.faces(sheet.faces())?,
                density: finer.field(sheet.density()),
            })
        };
        Ok(Self {
            finer,
            coarse: coarse.with_mesh(mesh),
            scalars: coarse.permeabilities().map_or(Vec::new(), |mu| inherit(mu, ancestors)),
            tensors: match coarse.permeability {
                Permeability::Tensors(mu) => inherit(mu, ancestors),
                _ => Vec::new(),
            },
            laws: coarse.laws.map(|laws| inherit(laws.0, ancestors)),
            remanence: coarse.remanence.map(|values| inherit(values, ancestors)),
            mass: coarse.mass.map(|values| inherit(values, ancestors)),
            wall_potential: coarse.walls.potential.map(|field| finer.field(field)),
            wall_field: coarse.walls.field.map(|field| finer.field(field)),
            sheets: coarse.walls.sheets.iter().map(own_sheet).collect::<Result<_, Error>>()?,
            open: finer.faces(coarse.walls.open)?,
        })
    }

    /// A field of the coarse mesh, as one of the finer mesh.
    pub fn field(&self, field: &'a dyn VectorField) -> impl VectorField + use<'a> {
        self.finer.field(field)
    }

    /// The sheets on the finer mesh.
    pub fn sheets(&self) -> Vec<Sheet<'_>> {
        self.sheets.iter().map(|own| Sheet::new(&own.faces, &own.density)).collect()
    }

    /// The problem on the finer mesh, with those sheets.
    pub fn problem<'b>(&'b self, sheets: &'b [Sheet<'b>]) -> Problem<'b> {
        let mut fine: Problem<'b> = self.coarse;
        fine.permeability = match self.coarse.permeability {
            Permeability::One => Permeability::One,
            Permeability::Scalars(_) => Permeability::Scalars(&self.scalars),
            Permeability::Tensors(_) => Permeability::Tensors(&self.tensors),
        };
        fine.laws = self.laws.as_deref().map(Laws);
        fine.remanence = self.remanence.as_deref();
        fine.mass = self.mass.as_deref();
        fine.walls = OnFaces {
            potential: self.wall_potential.as_ref().map(|field| field as _),
            field: self.wall_field.as_ref().map(|field| field as _),
            sheets,
            open: &self.open,
        };
        fine
    }

    /// Whether two cells of a problem would pass on the same materials.
    pub fn is_alike(problem: Problem<'_>, [a, b]: [usize; 2]) -> bool {
        let law_in = |cell| problem.material_law_in(cell).map(std::ptr::from_ref);
        problem.weight_in(a) == problem.weight_in(b)
            && law_in(a) == law_in(b)
            && problem.remanence_in(a) == problem.remanence_in(b)
            && problem.mass_in(a) == problem.mass_in(b)
    }
}
