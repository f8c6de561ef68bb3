//! Which symbols to read, and with which coefficients. Nothing here touches bytes.

mod aligning;
mod answer;
mod candidates;
mod covering;
mod elimination;
mod hedge;
mod helper;
mod placement;
mod planner;
mod problem;
mod racks;
mod recipe;
mod request;
mod solvers;
mod step_format;

pub(crate) use candidates::Candidates;
pub use hedge::Gather;
pub use helper::HelperStep;
pub use placement::Placement;
pub(crate) use planner::PLAN_STEPS;
pub(crate) use problem::Problem;
pub(crate) use racks::RACK_PLAN_STEPS;
pub use recipe::Recipe;
pub use request::{Goal, Request};
pub(crate) use solvers::any_code::Depth;
