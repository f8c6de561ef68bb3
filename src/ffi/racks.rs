//! Placing a stripe on racks, how safe it is, and the site of a repair.

use super::arguments::{Result, list, object, set};
use super::codec::{ssec_bounds, ssec_codec};
use super::status::{guard, ssec_error, ssec_status};
use crate::{Error, Placement, RackId, Reads, Request};

/// In place of the number of a rack: none is named.
pub const SSEC_NO_RACK: u32 = 0xFFFF_FFFF;

/// Where the nodes are, and where a repair runs. A rack is any failure domain.
#[repr(C)]
pub struct ssec_site {
    /// The rack of each node. Racks count from 0.
    pub placement: *const u32,
    pub node_count: usize,
    /// The rack that repairs. With `SSEC_NO_RACK` it is that of the first wanted thing that is lost.
    pub rack: u32,
}

/// The figures of a code on some racks.
#[repr(C)]
pub struct ssec_rack_figures {
    /// Any this many racks may be lost at once.
    pub tolerates_racks: ssec_bounds,
    /// The bytes that cross between racks for each byte of a node that is rebuilt in its own rack.
    /// Both are NaN if some node cannot be rebuilt, or if there are too many to plan them all.
    pub mean_cross_rack_reads: f64,
    pub max_cross_rack_reads: f64,
}

/// How likely one stripe is to be lost.
#[repr(C)]
pub struct ssec_durability {
    /// The chance to lose some of its data within a year, from 0 to 1.
    pub annual_loss: f64,
    /// Whether only some of the fatal sets were examined, as there were too many to count.
    /// `annual_loss` is then a proven upper bound on the model's figure, and never an estimate.
    pub is_sampled: bool,
}

/// # Safety
/// `racks` is null or readable for its count.
unsafe fn placement_of(racks: *const u32, count: usize) -> Result<Placement> {
    // SAFETY: the caller's promise.
    let racks = unsafe { list("placement", racks, count)? };
    Ok(Placement::new(racks.iter().map(|&rack| RackId(rack as usize)))?)
}

/// # Safety
/// `site` is null or readable, and so is its placement.
pub(super) unsafe fn at_site(request: Request, site: *const ssec_site) -> Result<Request> {
    // SAFETY: the caller's promise.
    unsafe {
        let &ssec_site { placement, node_count, rack } = object("site", site)?;
        let request = request.placement(&placement_of(placement, node_count)?);
        Ok(if rack == SSEC_NO_RACK { request } else { request.in_rack(RackId(rack as usize)) })
    }
}

/// Spreads the nodes evenly over `rack_count` racks, so that the most racks may be lost, and then so
/// that repairs send the least. It writes the rack of each node, and `node_count` must be exact.
/// `*is_optimal` is false if the search was bounded. It can take a second, and a later release may
/// find a better placement, so store the one that you use.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssec_codec_place(
    codec: *const ssec_codec,
    rack_count: usize,
    placement: *mut u32,
    node_count: usize,
    is_optimal: *mut bool,
    error: *mut ssec_error,
) -> ssec_status {
    // SAFETY: the interface's contract. Each index is below the count, and index 0 shows a null list.
    unsafe {
        guard(error, || {
            set("is_optimal", is_optimal, false)?;
            let code = object("codec", codec)?.codec.code();
            Error::check_count("room for the rack of each node", code.nodes(), node_count)?;
            let found = code.place(rack_count)?;
            for (node, rack) in found.racks().iter().enumerate() {
                set("placement", placement.wrapping_add(node), rack.0 as u32)?;
            }
            set("is_optimal", is_optimal, found.is_optimal())
        })
    }
}

/// Judges any placement, which is the rack of each node.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssec_codec_rack_figures(
    codec: *const ssec_codec,
    placement: *const u32,
    node_count: usize,
    figures: *mut ssec_rack_figures,
    error: *mut ssec_error,
) -> ssec_status {
    // SAFETY: the interface's contract.
    unsafe {
        guard(error, || {
            let code = object("codec", codec)?.codec.code();
            let found = code.rack_figures(&placement_of(placement, node_count)?)?;
            let tolerated = found.tolerates_racks;
            let reads = found.cross_rack_reads;
            let found = ssec_rack_figures {
                tolerates_racks: ssec_bounds { min: tolerated.min(), max: tolerated.max() },
                mean_cross_rack_reads: reads.map_or(f64::NAN, Reads::mean),
                max_cross_rack_reads: reads.map_or(f64::NAN, Reads::max),
            };
            set("figures", figures, found)
        })
    }
}

/// Gives the chance to lose a stripe, if each node fails by itself at this yearly rate, such as 0.02
/// for 2%, and is rebuilt within this many hours. It leaves out nodes that fail together.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ssec_codec_durability(
    codec: *const ssec_codec,
    annual_failure_rate: f64,
    repair_hours: f64,
    durability: *mut ssec_durability,
    error: *mut ssec_error,
) -> ssec_status {
    // SAFETY: the interface's contract.
    unsafe {
        guard(error, || {
            let code = object("codec", codec)?.codec.code();
            let found = code.durability(annual_failure_rate, repair_hours)?;
            let annual_loss = found.annual_loss;
            let is_sampled = found.is_sampled;
            set("durability", durability, ssec_durability { annual_loss, is_sampled })
        })
    }
}
