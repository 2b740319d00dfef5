//! Coils, sheets, applied fields and open space, against laws and closed forms.

#[path = "devices/applied.rs"]
mod applied;
#[path = "devices/coils.rs"]
mod coils;
mod common;
#[path = "devices/open_space.rs"]
mod open_space;
#[path = "devices/shapes.rs"]
mod shapes;
#[path = "devices/sheets.rs"]
mod sheets;
