//! Reads VTU files. Only the arrays that make up the mesh are decoded.

use super::binary::{Budget, Layout, Source};
use super::ghosts::{Ghosts, Marking};
use super::grid::{Grid, Values};
use super::outline::{DataArray, Outline, Piece, Storage, Tag};
use super::regions::RegionArray;
use crate::draft::Draft;
use crate::error::{Fault, Parsed, quoted};
use crate::scalar::Scalar;
use crate::scanner::Scanner;
use crate::{decode_text, limits};

/// `file_bytes` is the size before any gzip was undone, so that two layers share one limit.
pub fn read(
    bytes: &[u8],
    region_array: Option<&str>,
    file_bytes: usize,
    draft: &mut Draft,
) -> Parsed<()> {
    let (xml, appended) = split(bytes);
    let xml = decode_text(xml).map_err(|error| Fault::malformed(error.to_string()))?;
    draft.format = "VTU".to_owned();
    draft.warnings.extend(xml.warning().map(str::to_owned));
    let Outline { layout, mut pieces, appended_base64 } = Outline::read(xml.text())?;
    let mut arrays = Arrays {
        xml: xml.text().as_bytes(),
        appended,
        appended_base64: appended_base64 == Some(true),
        layout,
        budget: Budget::new(file_bytes),
    };
    pieces.retain(|piece| piece.cell_count > 0);
    let candidates = pieces.iter().take(1).flat_map(single_cell_arrays);
    let names: Vec<_> =
        candidates.filter_map(|array| Some((&*array.name, array.scalar?))).collect();
    let chosen = RegionArray::choose(&names, region_array, draft)?;
    let (mut earlier, mut ghosts) = (0, Ghosts::default());
    for piece in &pieces {
        let mut grid = arrays.grid(piece)?;
        if let Some(chosen) = &chosen {
            let array = single_cell_arrays(piece).find(|array| array.name == chosen.name);
            let array = array.ok_or_else(|| missing(piece, &chosen.name))?;
            grid.tags = chosen.tags(&arrays.values(array, piece.cell_count)?, draft)?;
        }
        let marks =
            single_cell_arrays(piece).find_map(|array| Some((Marking::of(&array.name)?, array)));
        if let Some((marking, array)) = marks {
            grid.roles = marking.roles(&arrays.values(array, piece.cell_count)?)?;
        }
        grid.add_to(draft, earlier, &mut ghosts)?;
        earlier = limits::check_items(earlier + piece.cell_count, "cells")?;
    }
    ghosts.report(draft);
    if pieces.len() > 1 {
        draft.warnings.push(format!(
            "the file has {} pieces, which share no nodes; if they are one body, join them with \
             ParaView's Clean to Grid",
            pieces.len()
        ));
    }
    Ok(())
}

/// The XML, and the appended data after its leading underscore. Raw data is no valid XML.
fn split(bytes: &[u8]) -> (&[u8], &[u8]) {
    let underscore = memchr::memmem::find(bytes, b"<AppendedData")
        .and_then(|start| Some(start + memchr::memchr(b'>', &bytes[start..])?))
        .and_then(|end| Some(end + memchr::memchr(b'_', &bytes[end..])?));
    underscore.map_or((bytes, &[]), |at| (&bytes[..at], &bytes[at + 1..]))
}

fn single_cell_arrays(piece: &Piece) -> impl Iterator<Item = &DataArray> {
    piece.arrays.iter().filter(|array| array.parent == Tag::CellData && array.components == 1)
}

fn missing(piece: &Piece, name: &str) -> Fault {
    Fault::malformed(format!("the piece has no array {}", quoted(name))).at(piece.offset)
}

/// The data of a file's arrays.
struct Arrays<'a> {
    xml: &'a [u8],
    appended: &'a [u8],
    appended_base64: bool,
    layout: Layout,
    budget: Budget,
}

impl Arrays<'_> {
    fn grid(&mut self, piece: &Piece) -> Parsed<Grid> {
        let find = |parent: Tag, name: &str| {
            let fits = |array: &&DataArray| {
                array.parent == parent && (parent == Tag::Points || array.name == name)
            };
            piece.arrays.iter().find(fits).ok_or_else(|| missing(piece, name))
        };
        let points = find(Tag::Points, "Points")?;
        if points.components == 2 {
            return Err(crate::draft::other_dimension(2).at(points.offset));
        }
        let points = self.values(points, 3 * piece.point_count)?;
        let types = self.values(find(Tag::Cells, "types")?, piece.cell_count)?;
        let ends = self.values(find(Tag::Cells, "offsets")?, piece.cell_count)?;
        let size = ends.index(piece.cell_count - 1, "a cell's offset")?;
        let connectivity = self.values(find(Tag::Cells, "connectivity")?, size)?;
        Ok(Grid { points, connectivity, ends, types, ..Grid::default() })
    }

    /// The array's first `count` values.
    fn values(&mut self, array: &DataArray, count: usize) -> Parsed<Values> {
        let values = self.decode(array, count).map_err(|fault| fault.at(array.offset))?;
        Ok(Values { values, offset: array.offset })
    }

    fn decode(&mut self, array: &DataArray, count: usize) -> Parsed<Vec<f64>> {
        let scalar =
            array.scalar.ok_or_else(|| Fault::malformed("the array's type is no number"))?;
        let text: Vec<u8>;
        let source = match array.storage {
            Storage::Ascii => return self.parse(array, count),
            Storage::Base64 => {
                text =
                    array.text.iter().flat_map(|range| &self.xml[range.clone()]).copied().collect();
                Source::new(&text, true)
            }
            Storage::Appended(offset) => {
                Source::new(self.appended.get(offset..).unwrap_or_default(), self.appended_base64)
            }
        };
        source.read(self.layout, scalar, count, &mut self.budget)
    }

    fn parse(&self, array: &DataArray, count: usize) -> Parsed<Vec<f64>> {
        let mut values = Vec::new();
        for range in &array.text {
            let mut input = Scanner::new(self.xml[..range.end].trim_ascii_end());
            // Blank text ends before it starts, and has nothing to read.
            input.take(range.start.min(input.rest().len()), "an array")?;
            while values.len() < count && !input.rest().is_empty() {
                values.push(input.real(Scalar::F64, "an array's value")?);
            }
        }
        if values.len() < count {
            return Err(Fault::malformed(format!(
                "the array has {} values, and the counts of nodes and cells need {count}",
                values.len()
            )));
        }
        Ok(values)
    }
}
