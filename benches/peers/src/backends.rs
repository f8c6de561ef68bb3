//! Which of our back ends this CPU has.

use subspace_ec::Backend;

pub fn best() -> Backend {
    Backend::available().next().expect("the portable back end runs anywhere")
}

pub fn is_available(backend: Backend) -> bool {
    Backend::available().any(|available| available == backend)
}
