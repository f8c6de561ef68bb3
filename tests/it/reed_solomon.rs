//! Reed-Solomon of every small size and of some large ones, against the definition of each matrix.

use subspace_ec::{Code, Codec, Error, NodeId, Options, Request};

use crate::reference::Field;
use crate::support::Proven;
use crate::support::plan_decode;
use crate::support::{Random, code, codecs};

/// The data repeats after this many elements, so that few have to be worked out.
const PERIOD: usize = 3;

/// The reference's field, by logarithms.
struct Logarithms {
    q: usize,
    log: Vec<usize>,
    exp: Vec<u16>,
}

impl Logarithms {
    fn new(q: usize) -> Self {
        let field = Field::new(q as u32);
        let powers = std::iter::successors(Some(1), |&power| Some(field.mul(power, 2)));
        let (exp, mut log): (Vec<u16>, _) = (powers.take(2 * q).collect(), vec![0; q]);
        (0..q - 1).for_each(|exponent| log[usize::from(exp[exponent])] = exponent);
        Self { q, log, exp }
    }

    fn mul(&self, a: u16, b: usize) -> u16 {
        if a == 0 || b == 0 { 0 } else { self.exp[self.log[usize::from(a)] + self.log[b]] }
    }

    fn div(&self, a: u16, b: usize) -> u16 {
        self.mul(a, self.exp[self.q - 1 - self.log[b]].into())
    }

    /// A random codeword, as `docs/format.md` defines the matrix.
    fn codeword(&self, matrix: &str, k: usize, m: usize, random: &mut Random) -> Vec<u16> {
        let data = random.elements(self.q as u32, k);
        if matrix == "backblaze" {
            let evaluate = |x| data.iter().fold(0, |value, &c| self.mul(value, x) ^ c);
            return (0..k + m).map(evaluate).collect();
        }
        let t = m.next_power_of_two();
        let distances =
            |x: usize| (0..t).filter(|&l| l != x).fold(1, |all, l| self.mul(all, x ^ l));
        let of_data: Vec<u16> =
            (0..k).map(|j| self.mul(distances(t + j), data[j].into())).collect();
        let parity = |i: usize| match matrix {
            "cauchy" => (0..k).fold(0, |sum, j| sum ^ self.div(data[j], (k + i) ^ j)),
            _ => {
                let sum = (0..k).fold(0, |sum, j| sum ^ self.div(of_data[j], (t + j) ^ i));
                self.div(sum, distances(i).into())
            }
        };
        data.iter().copied().chain((0..m).map(parity)).collect()
    }

    /// Encodes, verifies, and rebuilds m random nodes, on each back end.
    fn check(&self, matrix: &str, k: usize, m: usize, len: usize) {
        let mut random = Random::new((k << 16 | m) as u64);
        let width = self.q.ilog2() as usize / 8;
        let words = [(); PERIOD].map(|()| self.codeword(matrix, k, m, &mut random));
        let shard = |node: usize| {
            let period: Vec<u8> = words
                .iter()
                .flat_map(|word| word[node].to_le_bytes().into_iter().take(width))
                .collect();
            period.repeat(len.div_ceil(period.len()))[..len].to_vec()
        };
        let (shards, nodes): (Vec<Vec<u8>>, Vec<usize>) =
            (0..k + m).map(|node| (shard(node), node)).unzip();
        let code = code(&format!("rs:k={k},m={m},matrix={matrix},q={}", self.q));
        for codec in codecs(&code, Options::new()) {
            let mut parity = vec![vec![0xA5; len]; m];
            codec.encode(&shards[..k], &mut parity).unwrap();
            assert!(parity == shards[k..], "{codec:?}: {len} bytes");
            assert_eq!(codec.verify(&shards[..k], &parity), Ok(true), "{codec:?}");
            parity[random.below(m)][random.below(len)] ^= 1;
            assert_eq!(codec.verify(&shards[..k], &parity), Ok(false), "{codec:?}");

            let lost = random.pick(&nodes, m);
            let mut left = shards.iter().cloned().map(Some).collect::<Vec<_>>();
            lost.iter().for_each(|&node| left[node] = None);
            codec.reconstruct(&mut left).unwrap();
            assert!(left.iter().flatten().eq(&shards), "{codec:?} without {lost:?}");

            let plan = plan_decode(&codec, lost.iter().copied().map(NodeId)).unwrap();
            let reads: Vec<_> = plan.reads().iter().map(|read| &shards[read.node.0]).collect();
            let mut data = vec![vec![0xA5; len]; k];
            plan.run(&reads, &mut data).unwrap();
            assert!(data == shards[..k], "{codec:?} without {lost:?}");
        }
    }
}

fn check_every_size_up_to_40(q: usize, matrix: &str) {
    let field = Logarithms::new(q);
    for (k, m) in (1..=40).flat_map(|k| (1..=40).map(move |m| (k, m))) {
        field.check(matrix, k, m, 128 + 2 * ((k + m) % 8));
    }
}

#[test]
fn every_small_cauchy() {
    check_every_size_up_to_40(256, "cauchy");
}

#[test]
fn every_small_backblaze() {
    check_every_size_up_to_40(256, "backblaze");
}

#[test]
fn every_small_fft() {
    check_every_size_up_to_40(256, "fft");
}

#[test]
fn every_small_code_of_words() {
    ["cauchy", "fft"].into_iter().for_each(|matrix| check_every_size_up_to_40(65536, matrix));
}

#[test]
fn wide_codes_of_bytes() {
    let field = Logarithms::new(256);
    for (k, m) in [(128, 128), (146, 4), (252, 4), (192, 64), (100, 100), (3, 128), (67, 61)] {
        for (matrix, len) in [("cauchy", 1019), ("backblaze", 2200), ("fft", 65)] {
            field.check(matrix, k, m, len);
        }
    }
    [(255, 1), (1, 255), (55, 201)]
        .into_iter()
        .for_each(|(k, m)| field.check("backblaze", k, m, 300));
}

#[test]
fn wide_codes_of_words() {
    let field = Logarithms::new(65536);
    for (k, m, len) in [(200, 100, 1100), (64, 64, 2200), (300, 7, 62), (20, 1100, 130)] {
        ["cauchy", "fft"].into_iter().for_each(|matrix| field.check(matrix, k, m, len));
    }
}

#[test]
fn the_largest_codes() {
    let field = Logarithms::new(65536);
    field.check("cauchy", 512, 1024, 130);
    field.check("fft", 511, 512, 130);
    field.check("fft", 100, 3996, 128);
}

#[test]
fn every_short_length() {
    let field = Logarithms::new(256);
    for len in (1..=130).chain((131..2200).step_by(67)) {
        field.check("backblaze", 10, 3, len);
        field.check("backblaze", 32, 32, len);
    }
}

#[test]
fn fft_says_when_its_blocks_are_past_the_field() {
    let error = "rs:k=129,m=65,matrix=fft".parse::<Code>().unwrap_err().to_string();
    assert!(error.contains("k + 128 = 257 is past the 256 elements"), "{error}");
    assert_eq!(code("rs:k=129,m=65,matrix=fft,q=65536").distance().proven(), Some(66));
}

/// The same code as a plain matrix has no closed form, and is planned by search.
#[test]
fn plans_in_closed_form_cost_what_the_search_finds() {
    let mut random = Random::new(1);
    for spec in ["rs:k=4,m=3", "dual-rs:k=3,m=4,matrix=fft", "rs:k=3,m=5,keep=7+0+2+4+5+6+1"] {
        let code = code(spec);
        let plain = Code::from_generator(256, 1, &code.generator().unwrap()).unwrap();
        let nodes: Vec<NodeId> = (0..7).map(NodeId).collect();
        let stored = code.encode_elements(&random.elements(256, code.dim())).unwrap();
        for _ in 0..300 {
            let [wanted, lost] = [random.below(6), random.below(6)].map(|n| random.pick(&nodes, n));
            let costs =
                nodes.iter().map(|_| [0, 1, 1, 1, 9][random.below(5)]).collect::<Vec<u32>>();
            let ask = [Request::read, Request::repair][random.below(2)];
            let request = ask(wanted).lost(lost).costs(nodes.iter().copied().zip(costs.clone()));
            let price = |code: &Code| -> Result<(u32, usize), Error> {
                let recipe = code.recipe(&request)?;
                let at = |symbols: &[subspace_ec::SymbolId]| {
                    symbols.iter().map(|s| stored[s.node.0]).collect::<Vec<_>>()
                };
                assert_eq!(recipe.apply(&at(recipe.reads())), Ok(at(recipe.writes())));
                Ok((recipe.helpers().iter().map(|node| costs[node.0]).sum(), recipe.reads().len()))
            };
            assert_eq!(price(&code), price(&plain), "{spec}: {request:?}");
        }
    }
}

#[test]
fn the_largest_transforms_agree_on_buffers_shorter_than_a_vector() {
    for spec in ["rs:k=256,m=256,q=65536,matrix=fft", "rs:k=334,m=666,q=65536,matrix=fft"] {
        let codec = Codec::new(&code(spec)).unwrap();
        let k = codec.code().dim();
        let n = codec.code().nodes();
        let long = codec.split(&Random::new(1).bytes(128 * k)).unwrap();
        for len in [2, 62] {
            // Each word is coded alone, so the start of a codeword is one too.
            let whole: Vec<_> = long.iter().map(|shard| shard[..len].to_vec()).collect();
            let mut shards = whole.clone();
            shards[k..].iter_mut().for_each(|shard| shard.fill(0xEE));
            assert_eq!(codec.verify_shards(&shards), Ok(false));
            codec.encode_shards(&mut shards).unwrap();
            assert!(shards == whole && codec.verify_shards(&shards).unwrap(), "{spec}");
            let mut held: Vec<_> = shards.into_iter().map(Some).collect();
            (0..n - k).for_each(|index| held[index * n / (n - k)] = None);
            codec.reconstruct(&mut held).unwrap();
            assert!(held.into_iter().flatten().eq(whole), "{spec}");
        }
    }
}

#[test]
fn errors_at_offsets_of_their_own_are_all_corrected() {
    let codec = Codec::new(&code("rs:k=40,m=40")).unwrap();
    let whole = codec.split(&Random::new(1).bytes(40 * 9000)).unwrap();
    for wrong in [20, 21] {
        let mut held: Vec<_> = whole.iter().cloned().map(Some).collect();
        (0..wrong).for_each(|index| held[3 * index].as_mut().unwrap()[index * 421] ^= 0x10);
        let before = held.clone();
        let found = codec.correct_shards(&mut held);
        if wrong == 20 {
            assert_eq!(found, Ok((0..wrong).map(|index| NodeId(3 * index)).collect()));
            assert!(held.into_iter().flatten().eq(whole.clone()));
        } else {
            assert!(found.is_err() && held == before);
        }
    }
}

#[test]
fn shards_of_another_code_are_refused_without_advice_to_pad_them() {
    let mut shards = Codec::new(&code("rs:k=10,m=4")).unwrap().split(&[0; 1 << 20]).unwrap();
    let error = Codec::new(&code("hub:k=10,m=4,b=4")).unwrap().encode_shards(&mut shards);
    let message = error.unwrap_err().to_string();
    assert!(message.starts_with("104858 bytes") && message.contains("rows"), "{message}");
    assert!(!message.contains("104860") && !message.contains("granule"), "{message}");
}
