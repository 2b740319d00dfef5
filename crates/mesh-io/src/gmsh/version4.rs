//! Entities, nodes and elements of version 4.1, where groups hold entities and these hold elements.

use std::collections::{HashMap, HashSet};

use super::element;
use super::partitions::VolumePartitions;
use crate::draft::{Draft, Shape};
use crate::error::Parsed;
use crate::groups::SetId;
use crate::limits;
use crate::scalar::Scalar::{self, F64, I32};
use crate::scanner::Scanner;

pub struct Version4 {
    /// The type of counts and numbers: the `size_t` of the machine that wrote the file.
    pub size: Scalar,
    /// The physical tags of each surface and volume, by dimension and tag.
    entities: HashMap<(usize, i32), Vec<i32>>,
    /// Volumes that hold copies of the cells of other partitions.
    ghosts: HashSet<i32>,
    pub partitions: VolumePartitions,
}

impl Version4 {
    pub fn new(size: Scalar) -> Self {
        Self {
            size,
            entities: HashMap::new(),
            ghosts: HashSet::new(),
            partitions: VolumePartitions::default(),
        }
    }

    pub fn read_partitions(&mut self, input: &mut Scanner) -> Parsed<()> {
        self.partitions.count = input.integer(self.size, "the number of partitions")?;
        for _ in 0..input.count(self.size, "ghost entities")? {
            self.ghosts.insert(input.integer(I32, "a ghost entity's tag")?);
            input.skip(1, I32, "a ghost entity's partition")?;
        }
        self.read_entities(input, true)
    }

    pub fn read_entities(&mut self, input: &mut Scanner, partitioned: bool) -> Parsed<()> {
        let mut counts = [0; 4];
        for count in &mut counts {
            *count = input.count(self.size, "entities")?;
        }
        for (dimension, count) in counts.into_iter().enumerate() {
            (0..count).try_for_each(|_| self.read_entity(input, dimension, partitioned))?;
        }
        Ok(())
    }

    fn read_entity(
        &mut self,
        input: &mut Scanner,
        dimension: usize,
        partitioned: bool,
    ) -> Parsed<()> {
        let tag = input.integer(I32, "an entity's tag")?;
        let (mut parent, mut partition) = (None, None);
        if partitioned {
            let parent_dimension: usize = input.integer(I32, "a parent entity's dimension")?;
            parent = Some((parent_dimension, input.integer(I32, "a parent entity's tag")?));
            for _ in 0..input.integer::<usize>(self.size, "an entity's number of partitions")? {
                partition.get_or_insert(input.integer(I32, "an entity's partition")?);
            }
        }
        input.skip(if dimension == 0 { 3 } else { 6 }, F64, "an entity's bounding box")?;
        let count: usize = input.integer(self.size, "an entity's number of physical tags")?;
        let physicals: Parsed<Vec<i32>> =
            (0..count).map(|_| input.integer(I32, "a physical tag")).collect();
        let mut physicals = physicals?;
        match parent {
            // A cut between partitions is in none of the user's groups.
            Some((parent_dimension, _)) if parent_dimension > dimension => physicals.clear(),
            Some(parent) if physicals.is_empty() => {
                physicals = self.entities.get(&parent).cloned().unwrap_or_default();
            }
            _ => {}
        }
        if let (3, Some(partition)) = (dimension, partition) {
            self.partitions.add_volume(tag, partition, !physicals.is_empty());
        }
        if dimension >= 2 {
            limits::check_groups(physicals.len()).map_err(|fault| fault.at(input.mark()))?;
            self.entities.insert((dimension, tag), physicals);
        }
        if dimension > 0 {
            let count = input.integer(self.size, "an entity's number of bounding entities")?;
            input.skip(count, I32, "a tag in an entity's list")?;
        }
        Ok(())
    }

    pub fn read_nodes(&self, input: &mut Scanner, draft: &mut Draft) -> Parsed<()> {
        self.read_blocks(input, "nodes", |input, dimension, _| {
            let parametric = input.integer::<u8>(I32, "0 or 1 for parametric nodes")? != 0;
            let count = input.count(self.size, "nodes")?;
            for _ in 0..count {
                draft.node_numbers.push(input.integer(self.size, "a node number")?);
            }
            for _ in 0..count {
                draft.points.push(input.point(F64)?);
                input.skip(
                    if parametric { dimension } else { 0 },
                    F64,
                    "a parametric coordinate",
                )?;
            }
            Ok(count)
        })
    }

    /// A negative physical tag means the positive group with its orientation reversed, unless
    /// the negative one is among the `named` groups.
    pub fn read_elements(
        &mut self,
        input: &mut Scanner,
        draft: &mut Draft,
        named: &HashSet<(usize, i32)>,
    ) -> Parsed<()> {
        let (mut nodes, mut undeclared) = (Vec::new(), None);
        let mut volumes = HashSet::new();
        self.read_blocks(input, "elements", |input, dimension, entity| {
            let (mut shape, node_count) = element::read_type(input)?;
            if dimension == 3 && self.ghosts.contains(&entity) {
                shape = Shape::Lower;
            } else if dimension >= 2 && !self.entities.contains_key(&(dimension, entity)) {
                undeclared.get_or_insert((dimension, entity));
            }
            let physicals = self.entities.get(&(dimension, entity)).into_iter().flatten();
            let group = |&tag: &i32| {
                if named.contains(&(dimension, tag)) { tag } else { tag.saturating_abs() }
            };
            let groups = match shape {
                Shape::Tetrahedron(_) => draft.regions.set(physicals.map(group).collect())?,
                Shape::Triangle => draft.surfaces.set(physicals.map(group).collect())?,
                Shape::Lower | Shape::Polygon => SetId::EMPTY,
            };
            let count = input.count(self.size, "elements")?;
            if count > 0 && matches!(shape, Shape::Tetrahedron(_)) {
                volumes.insert(entity);
            }
            for _ in 0..count {
                let number = input.integer(self.size, "an element number")?;
                let offset = input.mark();
                input.node_numbers(self.size, node_count, &mut nodes)?;
                draft.add_element(shape, number, &nodes, groups, offset);
            }
            Ok(count)
        })?;
        volumes.into_iter().for_each(|volume| self.partitions.found_cells(volume));
        if let Some((dimension, entity)) = undeclared.filter(|_| !self.entities.is_empty()) {
            draft.warnings.push(format!(
                "$Entities lacks entity {entity} of dimension {dimension}, \
                 so its elements are in no group"
            ));
        }
        Ok(())
    }

    /// `read_block` is given an entity's dimension and tag, and returns how many `things` it read.
    fn read_blocks(
        &self,
        input: &mut Scanner,
        things: &str,
        mut read_block: impl FnMut(&mut Scanner, usize, i32) -> Parsed<usize>,
    ) -> Parsed<()> {
        let blocks = input.count(self.size, &format!("blocks of {things}"))?;
        let declared = input.count(self.size, things)?;
        let header = input.clone();
        input.skip(2, self.size, "the lowest and highest number")?;
        let mut found = 0;
        for _ in 0..blocks {
            let dimension = input.integer(I32, "an entity's dimension")?;
            let entity = input.integer(I32, "an entity's tag")?;
            found += read_block(input, dimension, entity)?;
        }
        if found != declared {
            let message = format!("the section declares {declared} {things}, but holds {found}");
            return Err(header.malformed(message));
        }
        Ok(())
    }
}
