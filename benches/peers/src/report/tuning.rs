//! What a sweep of the tuning found.

use subspace_ec::{Backend, Tuning};

use super::cpu_field;

/// A row for each case, with its gain for each value of a setting.
pub fn gains(setting: &str, values: &[usize], rows: &[(String, Vec<f64>)]) -> String {
    let heading: String = values.iter().map(|value| format!("{value:8}")).collect();
    let row = |(title, gains): &(String, Vec<f64>)| {
        let cells: String = gains.iter().map(|gain| format!("{gain:8.2}")).collect();
        format!("  {title:58}{cells}\n")
    };
    format!("{setting:60}{heading}\n{}", rows.iter().map(row).collect::<String>())
}

/// It is Rust, for the table of the library.
pub fn entry(backend: Backend, tuning: &Tuning) -> String {
    let core = match (cpu_field("vendor_id").as_str(), cpu_field("cpu family").parse::<u8>()) {
        ("AuthenticAMD", Ok(family)) => format!("Core::Amd({family:#04X})"),
        _ => "/* a new kind of Core */".into(),
    };
    format!("({core}, Backend::{backend:?}, {tuning:#?}),\n")
}
