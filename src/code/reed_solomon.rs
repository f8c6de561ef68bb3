//! The rules on the parameters of Reed-Solomon, which differ with its matrix.

use alloc::{format, string::String, vec::Vec};

use super::spec::{Keys, Kind, Spec};
use crate::construct::{FirstBlock, RsMatrix};
use crate::error::Result;
use crate::limits::{self, MAX_HELD_NODES};

impl Spec {
    pub(super) fn reed_solomon(keys: &Keys) -> Result<Self> {
        let k = keys.positive("k")?;
        let m = keys.number("m")?;
        let matrix = matrix(keys)?;
        let q = field_size(keys, matrix)?;
        let nodes = k.checked_add(m);
        let what = match q {
            16 => "nodes over GF(16) (without layout=packed there may be more, with other parity)",
            256 if !matrix.format().fields.contains(&65536) => {
                "nodes over GF(256) (matrix=fft,q=65536 allows more, with other parity)"
            }
            256 => "nodes over GF(256) (q=65536 allows more, with other parity)",
            _ => "nodes over GF(65536)",
        };
        let nodes = limits::check(what, nodes, q)?;
        if matrix.format().cantor.is_some() && m == 0 {
            return Err(
                keys.refuse("m", format_args!("matrix={} needs some parity", matrix.format().name))
            );
        }
        if matrix == RsMatrix::Novelpoly && !k.is_power_of_two() {
            let reason = format!(
                "reed-solomon-novelpoly rounds k down to a power of two: {}",
                1 << k.ilog2()
            );
            return Err(keys.refuse("k", reason));
        }
        let Some(first) = matrix.first_block(k, m) else {
            limits::check(
                "nodes of matrix=cauchy (matrix=fft allows more)",
                Some(nodes),
                MAX_HELD_NODES,
            )?;
            limits::check_generator(k, 1, nodes)?;
            return Ok(Self::new("rs", Kind::ReedSolomon { m, matrix }, [q, 1, k]));
        };
        let [(name, rounded), (other_name, other)] =
            if first == FirstBlock::Parity { [("m", m), ("k", k)] } else { [("k", k), ("m", m)] };
        let block = rounded.next_power_of_two();
        if other + block > q {
            let instead = match q {
                256 if matrix == RsMatrix::Leopard => "; q=65536 allows more",
                16 => "; matrix=cauchy and leaving out layout=packed each allow more",
                256 => "; matrix=cauchy and q=65536 each allow more",
                _ => "",
            };
            let reason = format!(
                "it rounds {name}={rounded} up to a power of two, and {other_name} + {block} = {} is past the \
                 {q} elements of the field{instead}",
                other + block
            );
            return Err(keys.refuse("matrix", reason));
        }
        Ok(Self::new("rs", Kind::ReedSolomon { m, matrix }, [q, 1, k]))
    }
}

fn matrix(keys: &Keys) -> Result<RsMatrix> {
    let name = keys.values.get("matrix").copied().unwrap_or(RsMatrix::Cauchy.format().name);
    let known = RsMatrix::ALL.into_iter().find(|matrix| matrix.format().name == name);
    let names = || RsMatrix::ALL.map(|matrix| matrix.format().name).join(", ");
    known.ok_or_else(|| keys.refuse("matrix", format_args!("the matrices are {}", names())))
}

fn field_size(keys: &Keys, matrix: RsMatrix) -> Result<usize> {
    let is_packed = keys.is_packed()?;
    let usual = if is_packed { 16 } else { matrix.format().fields[0] };
    let q = if keys.values.contains_key("q") { keys.number("q")? } else { usual };
    if is_packed && q != 16 {
        return Err(keys.refuse("q", "with layout=packed, Reed-Solomon is over GF(16)"));
    }
    if !is_packed && q != 256 && q != 65536 {
        return Err(
            keys.refuse("q", "Reed-Solomon takes q=256 or q=65536, or q=16 with layout=packed")
        );
    }
    if !matrix.format().fields.contains(&q) {
        let asked = if is_packed { "layout=packed".into() } else { format!("q={q}") };
        let own: Vec<String> = matrix.format().fields.iter().map(|q| format!("GF({q})")).collect();
        let own = own.join(" and ");
        let reason =
            format!("it matches other libraries over {own} alone; {asked} takes cauchy or fft");
        return Err(keys.refuse("matrix", reason));
    }
    Ok(q)
}
