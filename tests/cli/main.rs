//! The command line, as a process.

mod support;

mod codes;
mod generator_files;
