//! Which symbols to read, and with which coefficients. Nothing here touches bytes.

mod candidates;
mod covering;
mod elimination;
mod hedge;
mod helper;
mod planner;
mod problem;
mod recipe;
mod request;
mod solvers;

pub(crate) use candidates::Candidates;
pub use hedge::Gather;
pub use helper::HelperStep;
pub(crate) use planner::PLAN_STEPS;
pub(crate) use problem::Problem;
pub use recipe::Recipe;
pub use request::{Goal, Request};
pub(crate) use solvers::any_code::Depth;
