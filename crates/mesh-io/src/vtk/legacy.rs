//! Legacy VTK files: lines of keywords, each followed by an array as text or big-endian data.

use super::ghosts::{Ghosts, Marking};
use super::grid::{Grid, Values, other_data_set};
use super::regions::RegionArray;
use crate::draft::Draft;
use crate::error::{Fault, Parsed, quoted};
use crate::scalar::{ByteOrder, Scalar};
use crate::scanner::{Scanner, parse_real};
use crate::text;

pub fn read(bytes: &[u8], region_array: Option<&str>, draft: &mut Draft) -> Parsed<()> {
    let mut input = Scanner::new(bytes);
    draft.format = read_header(&mut input)?;
    let mut parser = Parser {
        input,
        grid: Grid::default(),
        tuples: 0,
        on_cells: false,
        cell_arrays: Vec::new(),
    };
    while let Some(keyword) = parser.input.next_word() {
        parser.read_section(keyword)?;
    }
    let Parser { input, mut grid, mut cell_arrays, .. } = parser;
    if grid.types.values.is_empty() && !grid.ends.values.is_empty() {
        return Err(input.truncated("CELL_TYPES"));
    }
    cell_arrays.retain(|(.., array)| array.values.len() == grid.types.values.len());
    let names: Vec<_> =
        cell_arrays.iter().map(|(name, scalar, _)| (name.as_str(), *scalar)).collect();
    if let Some(chosen) = RegionArray::choose(&names, region_array, draft)?
        && let Some((.., array)) = cell_arrays.iter().find(|(name, ..)| *name == chosen.name)
    {
        grid.tags = chosen.tags(array, draft)?;
    }
    let marks = cell_arrays.iter().find_map(|(name, _, array)| Some((Marking::of(name)?, array)));
    if let Some((marking, array)) = marks {
        grid.roles = marking.roles(array)?;
    }
    let mut ghosts = Ghosts::default();
    grid.add_to(draft, 0, &mut ghosts)?;
    ghosts.report(draft);
    Ok(())
}

/// Returns the name of the format.
fn read_header(input: &mut Scanner) -> Parsed<String> {
    ["#", "vtk", "DataFile", "Version"].into_iter().try_for_each(|word| input.expect(word))?;
    let version = input.line();
    let Some(number) = parse_real(version).filter(|number| (1.0..=5.1).contains(number)) else {
        let version = quoted(version);
        let message = format!("legacy VTK version {version} is not read; save it as 5.1 or as VTU");
        return Err(Fault::unsupported(message).at(input.mark()));
    };
    input.line(); // the title
    let word = input.word("ASCII or BINARY")?;
    let encoding = match &word.to_ascii_uppercase()[..] {
        b"ASCII" => "text",
        b"BINARY" => {
            input.binary = Some(ByteOrder::Big);
            "binary"
        }
        _ => return Err(input.unexpected("ASCII or BINARY", word)),
    };
    input.expect("DATASET")?;
    let kind = input.word("the kind of data set")?;
    if !kind.eq_ignore_ascii_case(b"UNSTRUCTURED_GRID") {
        return Err(other_data_set(kind).at(input.mark()));
    }
    Ok(format!("legacy VTK {number:.1} {encoding}"))
}

struct Parser<'a> {
    input: Scanner<'a>,
    grid: Grid,
    /// The length of the arrays in the current `POINT_DATA` or `CELL_DATA`.
    tuples: usize,
    on_cells: bool,
    /// Those with one component.
    cell_arrays: Vec<(String, Scalar, Values)>,
}

impl Parser<'_> {
    fn read_section(&mut self, keyword: &[u8]) -> Parsed<()> {
        match &keyword.to_ascii_uppercase()[..] {
            b"POINTS" => {
                let count = self.input.text_count("nodes")?;
                self.grid.points = self.read_typed(count, 3, "a node's coordinate")?;
            }
            b"CELLS" => self.read_cells()?,
            b"CELL_TYPES" => {
                let count = self.input.text_count("cells")?;
                self.grid.types = self.read_values(Scalar::I32, count, 1, "a cell type")?;
            }
            section @ (b"POINT_DATA" | b"CELL_DATA") => {
                self.tuples = self.input.text_integer("the length of the arrays")?;
                self.on_cells = section == b"CELL_DATA";
                let (tuples, cells) = (self.tuples, self.grid.types.values.len());
                if self.on_cells && tuples != cells {
                    return Err(self
                        .input
                        .malformed(format!("CELL_DATA has {tuples} entries for {cells} cells")));
                }
            }
            b"FIELD" => self.read_field()?,
            b"SCALARS" => self.read_scalars()?,
            b"VECTORS" | b"NORMALS" => self.skip_attribute(Some(3))?,
            b"TENSORS" => self.skip_attribute(Some(9))?,
            b"TENSORS6" => self.skip_attribute(Some(6))?,
            b"GLOBAL_IDS" | b"PEDIGREE_IDS" | b"EDGE_FLAGS" => self.skip_attribute(Some(1))?,
            b"TEXTURE_COORDINATES" => self.skip_attribute(None)?,
            b"COLOR_SCALARS" => self.read_colours()?,
            b"LOOKUP_TABLE" => {
                self.input.word("the name of a lookup table")?;
                let count = self.input.text_integer("a number of colours")?;
                self.read_values(Scalar::U8, count, 4, "a colour value")?;
            }
            _ => return Err(self.input.unexpected("a VTK keyword", keyword)),
        }
        Ok(())
    }

    /// Version 5 has two arrays. Earlier ones have one, with each cell's size before its nodes.
    fn read_cells(&mut self) -> Parsed<()> {
        let count = self.input.text_count("cells")?;
        let size = self.input.text_integer("the size of the cell list")?;
        if self.input.accept("OFFSETS") {
            self.grid.ends = self.read_typed(count, 1, "a cell's offset")?;
            self.grid.ends.values.drain(..count.min(1));
            self.input.expect("CONNECTIVITY")?;
            self.grid.connectivity = self.read_typed(size, 1, "a node number of a cell")?;
            return Ok(());
        }
        let list = self.read_values(Scalar::I32, size, 1, "a node number of a cell")?;
        let (mut nodes, mut ends, mut start) = (Vec::new(), Vec::new(), 0);
        for _ in 0..count {
            let length = list.index(start, "a cell's number of nodes")?;
            let cell = list.values[start + 1..].get(..length).ok_or_else(|| {
                Fault::malformed("the cells have more nodes than CELLS declares").at(list.offset)
            })?;
            nodes.extend_from_slice(cell);
            ends.push(nodes.len() as f64);
            start += 1 + length;
        }
        self.grid.connectivity = Values { values: nodes, offset: list.offset };
        self.grid.ends = Values { values: ends, offset: list.offset };
        Ok(())
    }

    fn read_field(&mut self) -> Parsed<()> {
        self.input.word("the name of a field")?;
        for _ in 0..self.input.text_count("arrays")? {
            let name = self.input.word("the name of an array")?;
            if name != b"NULL_ARRAY" {
                let components = self.input.text_integer("an array's number of components")?;
                let tuples = self.input.text_integer("an array's length")?;
                let kind = self.input.word("an array's type")?;
                self.read_array(Some(name), kind, tuples, components)?;
            }
        }
        Ok(())
    }

    fn read_scalars(&mut self) -> Parsed<()> {
        let name = self.input.word("the name of an array")?;
        let kind = self.input.word("an array's type")?;
        let mut components = 1;
        if !self.input.accept("LOOKUP_TABLE") {
            components = self.input.text_integer("an array's number of components")?;
            self.input.expect("LOOKUP_TABLE")?;
        }
        self.input.word("the name of a lookup table")?;
        self.read_array(Some(name), kind, self.tuples, components)
    }

    /// VTK writes any scalars of unsigned bytes as colours, and in text divides them by 255.
    fn read_colours(&mut self) -> Parsed<()> {
        let name = self.input.word("the name of an array")?;
        let components = self.input.text_integer("a number of colour values")?;
        let mut array = self.read_values(Scalar::U8, self.tuples, components, "a colour value")?;
        if self.on_cells && components == 1 {
            if self.input.binary.is_none() {
                array.values.iter_mut().for_each(|value| *value = (*value * 255.0).round());
            }
            self.cell_arrays.push((decode_name(name), Scalar::U8, array));
        }
        Ok(())
    }

    /// The number of components is in the file if it is not given.
    fn skip_attribute(&mut self, components: Option<usize>) -> Parsed<()> {
        self.input.word("the name of an array")?;
        let components = match components {
            Some(components) => components,
            None => self.input.text_integer("an array's number of components")?,
        };
        let kind = self.input.word("an array's type")?;
        self.read_array(None, kind, self.tuples, components)
    }

    /// Reads an array of any type, and keeps it if it is named and could hold the regions.
    fn read_array(
        &mut self,
        name: Option<&[u8]>,
        kind: &[u8],
        tuples: usize,
        components: usize,
    ) -> Parsed<()> {
        let count = tuples.saturating_mul(components);
        match &kind.to_ascii_lowercase()[..] {
            b"string" | b"utf8_string" | b"variant" => {
                self.input.line();
                let binary = self.input.binary.is_some() && !kind.eq_ignore_ascii_case(b"variant");
                (0..count).try_for_each(|_| self.skip_string(binary))?;
                self.skip_metadata(components);
            }
            b"bit" if self.input.binary.is_some() => {
                self.input.line();
                self.input.take(count.div_ceil(8), "an array of bits")?;
                self.skip_metadata(components);
            }
            _ => {
                let scalar = self.scalar(kind)?;
                let array = self.read_values(scalar, tuples, components, "an array's value")?;
                if let Some(name) = name.filter(|_| self.on_cells && components == 1) {
                    self.cell_arrays.push((decode_name(name), scalar, array));
                }
            }
        }
        Ok(())
    }

    /// In binary data the top two bits say how many bytes hold the length.
    fn skip_string(&mut self, binary: bool) -> Parsed<()> {
        let first = *self.input.rest().first().ok_or_else(|| self.input.truncated("a string"))?;
        if !binary {
            self.input.line();
            return Ok(());
        }
        let header = self.input.take(8 >> (first >> 6), "the length of a string")?;
        let length =
            header[1..].iter().fold(u64::from(first & 0x3f), |n, &b| n << 8 | u64::from(b));
        self.input.take(length.try_into().unwrap_or(usize::MAX), "a string").map(drop)
    }

    fn read_typed(&mut self, tuples: usize, components: usize, what: &str) -> Parsed<Values> {
        let kind = self.input.word("an array's type")?;
        self.read_values(self.scalar(kind)?, tuples, components, what)
    }

    fn read_values(
        &mut self,
        scalar: Scalar,
        tuples: usize,
        components: usize,
        what: &str,
    ) -> Parsed<Values> {
        let offset = self.input.mark();
        if self.input.binary.is_some() {
            self.input.line();
        }
        let values = (0..tuples.saturating_mul(components)).map(|_| self.input.real(scalar, what));
        let values = values.collect::<Parsed<_>>()?;
        self.skip_metadata(components);
        Ok(Values { values, offset })
    }

    /// Metadata ends at a blank line, but a component with no name is a blank line too.
    fn skip_metadata(&mut self, components: usize) {
        if self.input.accept("METADATA") {
            self.input.line();
            while let line @ [_, ..] = self.input.line() {
                let mut names = if line == b"COMPONENT_NAMES" { components } else { 0 };
                while names > 0 && !self.input.rest().is_empty() {
                    self.input.line();
                    names -= 1;
                }
            }
        }
    }

    fn scalar(&self, kind: &[u8]) -> Parsed<Scalar> {
        Ok(match &kind.to_ascii_lowercase()[..] {
            b"char" | b"signed_char" | b"vtktypeint8" => Scalar::I8,
            b"bit" | b"unsigned_char" | b"vtktypeuint8" => Scalar::U8,
            b"short" | b"vtktypeint16" => Scalar::I16,
            b"unsigned_short" | b"vtktypeuint16" => Scalar::U16,
            b"int" | b"vtkidtype" | b"vtktypeint32" => Scalar::I32,
            b"unsigned_int" | b"vtktypeuint32" => Scalar::U32,
            b"long" | b"vtktypeint64" => Scalar::I64,
            b"unsigned_long" | b"vtktypeuint64" => Scalar::U64,
            b"float" | b"vtktypefloat32" => Scalar::F32,
            b"double" | b"vtktypefloat64" => Scalar::F64,
            _ => return Err(self.input.unexpected("an array's type", kind)),
        })
    }
}

/// Blanks and other awkward bytes in a name are written like `%20`.
fn decode_name(name: &[u8]) -> String {
    text::decode_name(&percent_encoding::percent_decode(name).collect::<Vec<_>>()).0
}
