//! Tells one file of a partitioned mesh from a whole partitioned mesh.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use crate::draft::Draft;

const REMEDY: &str = "save the mesh as one file, with Mesh.PartitionSplitMeshFiles = 0";

/// Version 2 gives each cell's partitions, but not how many there are.
#[derive(Default)]
pub struct CellPartitions {
    /// Those that own a cell.
    owners: BTreeSet<u32>,
    /// Those that have a cell as a ghost.
    neighbours: BTreeSet<u32>,
}

impl CellPartitions {
    /// `tags` are a cell's after the physical one: its entity, a count, and then its partitions,
    /// which are negative where it is a ghost. Other programs put other things there.
    #[inline]
    pub fn add(&mut self, tags: &[f64]) {
        if let [_, count, partitions @ ..] = tags
            && *count == partitions.len() as f64
        {
            for &partition in partitions.iter().filter(|&&partition| partition != 0.0) {
                let set = if partition > 0.0 { &mut self.owners } else { &mut self.neighbours };
                set.insert(partition.abs() as u32);
            }
        }
    }

    /// A mesh all in partition 1 may be whole. If it is a piece, its nodes keep the numbers that
    /// they have in the whole, and Gmsh calls the file `NAME_1.msh`.
    pub fn report(&self, name: &Path, draft: &mut Draft) {
        let has_gaps = || draft.node_numbers.iter().any(|&node| node > draft.node_numbers.len());
        let is_first = || name.file_stem().is_some_and(|s| s.as_encoded_bytes().ends_with(b"_1"));
        let evidence = match (self.neighbours.difference(&self.owners).next(), self.owners.first())
        {
            (Some(absent), _) => format!("partition {absent} is missing"),
            (_, Some(&only))
                if self.owners.len() == 1 && (only > 1 || has_gaps() || is_first()) =>
            {
                format!("all its cells are in partition {only}")
            }
            _ => return,
        };
        draft.mark_partial(&evidence, REMEDY);
    }
}

/// Version 4 lists the volumes of the partitions, whether or not the file has their cells.
#[derive(Default)]
pub struct VolumePartitions {
    /// The number of partitions.
    pub count: usize,
    volumes: HashMap<i32, Volume>,
    /// Whether some cells are in no partition, which no single partition's file has.
    has_other_cells: bool,
}

struct Volume {
    partition: i32,
    in_group: bool,
    has_cells: bool,
}

impl VolumePartitions {
    pub fn add_volume(&mut self, tag: i32, partition: i32, in_group: bool) {
        self.volumes.insert(tag, Volume { partition, in_group, has_cells: false });
    }

    pub fn found_cells(&mut self, tag: i32) {
        match self.volumes.get_mut(&tag) {
            Some(volume) => volume.has_cells = true,
            None => self.has_other_cells = true,
        }
    }

    /// A whole mesh may lack the volumes that are in no group, and so whole partitions.
    pub fn report(&self, draft: &mut Draft) {
        let volumes = || self.volumes.values();
        let saved = || volumes().filter(|volume| volume.has_cells);
        let present: BTreeSet<_> = saved().map(|volume| volume.partition).collect();
        let saves_all = saved().any(|volume| !volume.in_group);
        let mut others = volumes().filter(|volume| !present.contains(&volume.partition)).peekable();
        let lacks_some = match others.peek() {
            Some(_) => others.any(|volume| volume.in_group || saves_all),
            None => present.len() == 1 && self.count > 1 && !self.has_other_cells,
        };
        if lacks_some {
            let evidence = format!("{} of {} partitions", present.len(), self.count);
            draft.mark_partial(&evidence, REMEDY);
        }
    }
}
