//! Which symbols to read, and with which coefficients. Nothing here touches bytes.

mod batch;
mod budget;
mod gather;
mod locate;
mod planner;
mod pool;
mod recipe;
mod request;
mod search;
mod single_losses;
mod split;

pub(crate) use budget::{Budget, OutOfSteps};
pub use gather::Gather;
pub(crate) use locate::Locator;
pub(crate) use planner::{Goal, Problem};
pub(crate) use pool::Pool;
pub use recipe::Recipe;
pub use request::Request;
pub(crate) use search::{Search, Unit, Weight};
pub(crate) use single_losses::SingleLosses;
pub use split::HelperStep;
