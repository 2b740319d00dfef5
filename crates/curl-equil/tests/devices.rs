//! Coils, sheets, applied fields, open space and outputs, against laws and closed forms.

#[path = "devices/applied.rs"]
mod applied;
#[path = "devices/coils.rs"]
mod coils;
mod common;
#[path = "devices/forces.rs"]
mod forces;
#[path = "devices/open_space.rs"]
mod open_space;
#[path = "devices/outputs.rs"]
mod outputs;
#[path = "devices/shapes.rs"]
mod shapes;
#[path = "devices/sheets.rs"]
mod sheets;
