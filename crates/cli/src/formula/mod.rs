//! Formulas in x, y and z, evaluated over many points at once.
//!
//! Text is parsed into a [`Graph`], which folds constants and shares equal subexpressions.
//! Any `N` of its nodes then compile into one [`Program`]. `docs/problem-file.md` has the grammar.

mod behaviour;
mod enclosure;
mod graph;
mod inspection;
mod lexer;
mod names;
mod operation;
mod parser;
mod part;
mod program;
mod transfer;
mod trigonometry;

pub use graph::{Graph, NodeId};
pub(crate) use inspection::{Finding, Scales};
pub use program::Program;

/// The most bytes in one formula.
pub const MAX_LENGTH: usize = 100_000;
/// The most parentheses, signs and powers inside one another.
pub const MAX_NESTING: usize = 100;
/// The permeability of vacuum in H/m, as 4π · 10⁻⁷.
pub const MU0: f64 = 4e-7 * std::f64::consts::PI;

/// A fault in the text of a formula. It displays the place with a mark below it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("column {column} of the formula: {message}\n    {excerpt}\n    {:>mark$}", "^")]
pub struct FormulaError {
    /// The place of the fault, in characters counted from 1.
    pub column: usize,
    /// What is wrong, and the likely remedy.
    pub message: String,
    excerpt: String,
    mark: usize,
}

impl FormulaError {
    fn new(text: &str, offset: usize, message: impl Into<String>) -> Self {
        const CONTEXT: usize = 40;
        let before = text[..offset].chars().count();
        let skipped = before.saturating_sub(CONTEXT);
        let shown = text.chars().skip(skipped).take(2 * CONTEXT);
        Self {
            column: before + 1,
            message: message.into(),
            excerpt: shown.map(|c| if c.is_control() { ' ' } else { c }).collect(),
            mark: before - skipped + 1,
        }
    }
}

/// Compiles `N` formulas, whose coordinates are those of the points, into one program.
///
/// # Errors
/// The first fault in a formula.
pub fn compile<const N: usize>(texts: [&str; N]) -> Result<Program<N>, FormulaError> {
    let mut graph = Graph::new(1.0);
    let mut roots = [graph.constant(0.0); N];
    for (root, text) in roots.iter_mut().zip(texts) {
        *root = graph.parse(text)?;
    }
    Ok(Program::new(&graph, roots))
}
