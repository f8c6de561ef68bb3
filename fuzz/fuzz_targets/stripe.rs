//! Each operation of a codec on a whole stripe, at any length and alignment, against the reference.

#![no_main]

use std::sync::LazyLock;

use libfuzzer_sys::arbitrary::{Result, Unstructured};
use subspace_ec::{Code, Codec, NodeId, Plan, SymbolId};
use subspace_ec_fuzz::buffer::{Buffer, DIRT, Placer, assert_hold, is_dirt};
use subspace_ec_fuzz::checksum::crc32c;
use subspace_ec_fuzz::matrix::{self, FIELDS};
use subspace_ec_fuzz::noise::noise;
use subspace_ec_fuzz::pattern::Pattern;
use subspace_ec_fuzz::shapes;
use subspace_ec_fuzz::subject::{Subject, symbols_of};

#[path = "../../tests/it/mishaps.rs"]
mod mishaps;

/// Each family and byte layout, and each way in which the compiler stages a program.
const SPECS: &[&str] = &[
    "rs:k=2,m=2",
    "rs:k=5,m=2",
    "rs:k=10,m=4",
    "rs:k=7,m=7",
    "rs:k=5,m=3,matrix=backblaze",
    "rs:k=6,m=3,matrix=isal-rs",
    "rs:k=4,m=4,q=65536",
    "rs:k=10,m=4,matrix=fft",
    "rs:k=10,m=4,layout=packed",
    "rs:k=8,m=8,matrix=fft,layout=packed",
    "rs:k=5,m=11,layout=packed",
    "spread:q=4,b=2,dim=4,layout=packed",
    "spread:q=16,b=2,dim=4,layout=packed,keep=0+1+2+19+200",
    "rs:k=8,m=24,matrix=backblaze",
    "rs:k=11,m=40,matrix=backblaze",
    "rs:k=17,m=17,matrix=backblaze",
    "rs:k=19,m=21",
    "rs:k=16,m=16,matrix=backblaze",
    "rs:k=9,m=7,matrix=jerasure",
    "rs:k=29,m=51,matrix=zfec",
    "rs:k=18,m=7,matrix=fft,q=65536",
    "rs:k=48,m=48,matrix=backblaze",
    "lrc:k=12,l=2,g=2",
    "hub:k=5,m=2,b=2",
    "hub:k=6,m=3,b=3",
    "hub:k=9,m=4,b=2",
    "hub:k=10,m=4,b=4",
    "hub:k=7,m=4,b=2,keep=0+2+3+4+5+6+7+8+10",
    "dual-hub:k=4,m=3,b=2",
    "hub:k=4,m=2,b=8",
    "hub:k=4,m=3,b=9",
    "hub:k=5,m=4,b=16",
    "hub:k=3,m=5,b=8",
    "grid:x=3,y=3",
    "grid:x=4,y=4",
    "clique:v=6",
    "clique:v=8",
    "simplex:q=4,dim=3",
    "spread:q=4,b=2,dim=4",
    "grassmann:q=2,b=2,dim=3",
    "spread:q=2,b=2,dim=6,keep=2+3+8+10+14+15+16+18+20",
    "spread:q=8,b=2,dim=4,keep=0+1+2+9+30",
    "spread:q=16,b=2,dim=4,keep=0+1+2+19+200",
    "steiner:q=2,t=2,b=3,dim=13,keep=0+1+2+3+4+50+9000+700000+1597244",
    "transversal:q=2,t=2,b=2,dim=4",
    "dual-parallel:q=2,b=2,dim=5",
];
/// How many custom codes there are besides, made of the matrices that the compiler looks for.
const CUSTOM_CODES: usize = 36;
const MAX_SEARCHED_SYMBOLS: usize = 18;

static SUBJECTS: LazyLock<Vec<Subject>> = LazyLock::new(|| {
    let built_in = || {
        let custom = (0..CUSTOM_CODES).map(custom_code).chain([longer_than_one_program()]);
        shapes::parse_all(SPECS).into_iter().chain(custom).collect()
    };
    shapes::own_codes().unwrap_or_else(built_in).into_iter().map(Subject::new).collect()
});

fn custom_code(seed: usize) -> Code {
    let q = FIELDS[seed % FIELDS.len()];
    let mut rows = matrix::columns(&mut Unstructured::new(&noise(seed, 400)), q).unwrap();
    rows.truncate(24);
    let dim = rows.len();
    for (index, row) in rows.iter_mut().enumerate() {
        row.splice(..0, (0..dim).map(|at| u16::from(at == index)));
    }
    Code::from_generator(q, 1, &rows).unwrap()
}

fn longer_than_one_program() -> Code {
    let row = |seed| noise(seed, 520).into_iter().map(|byte| u16::from(byte % 4)).collect();
    Code::from_generator(4, 20, &[0, 1].map::<_, Vec<u16>>(row)).unwrap()
}

struct Trial<'a, 'b> {
    input: &'a mut Unstructured<'b>,
    subject: &'a Subject,
    codec: &'a Codec,
    placer: Placer,
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    _ = run(&mut Unstructured::new(bytes));
});

fn run(input: &mut Unstructured) -> Result<()> {
    let subject = input.choose(&SUBJECTS)?;
    let codec = subject.codecs.choose(input)?;
    let operations = [
        Trial::encode,
        Trial::encode_with_checksums,
        Trial::encode_batch,
        Trial::encode_node,
        Trial::encode_symbol_by_symbol,
        Trial::update,
        Trial::verify,
        Trial::correct,
        Trial::correct_shards,
        Trial::scrub,
        Trial::reconstruct,
        Trial::run_range,
        Trial::run_with_checksums,
    ];
    let operation = input.choose(&operations)?;
    let len = shapes::length(input, codec.granule(), subject.symbols.len())?;
    operation(&mut Trial { placer: Placer::new(input, len)?, input, subject, codec })
}

impl Trial<'_, '_> {
    fn encode(&mut self) -> Result<()> {
        let (data, mut parity) = self.unencoded();
        self.codec.encode(&data, &mut parity).unwrap();
        self.assert_encoded(&data, &parity);
        Ok(())
    }

    fn encode_with_checksums(&mut self) -> Result<()> {
        let (data, mut parity) = self.unencoded();
        let (block, mut sums) = self.blocks(data.len() + parity.len())?;
        self.codec.encode_crc32c(&data, &mut parity, block, &mut sums).unwrap();
        self.assert_encoded(&data, &parity);
        assert_eq!(sums, checksums([&data, &parity], block));
        Ok(())
    }

    fn encode_batch(&mut self) -> Result<()> {
        let (data, mut parity) = self.unencoded();
        self.placer.len = self.codec.granule() * self.input.int_in_range(0..=2)?;
        let (other_data, mut other_parity) = self.unencoded();
        let mut batch = [(&other_data[..], &mut other_parity[..]), (&data, &mut parity)];
        self.codec.encode_batch(&mut batch).unwrap();
        self.assert_encoded(&data, &parity);
        self.assert_encoded(&other_data, &other_parity);
        Ok(())
    }

    fn encode_node(&mut self) -> Result<()> {
        let code = self.codec.code();
        let node = self.node()?;
        let data = self.fetch(code.data_symbols());
        let mut rows = self.placer.dirty(code.rows());
        self.codec.encode_node(node, &data, &mut rows).unwrap();
        assert_hold(&rows, self.subject.stored(&symbols_of(code, node).collect::<Vec<_>>()));
        Ok(())
    }

    fn encode_symbol_by_symbol(&mut self) -> Result<()> {
        let (data, mut parity) = self.unencoded();
        let mut left: Vec<_> = self.codec.code().data_symbols().iter().zip(&data).collect();
        let mut encoder = self.codec.encoder(&mut parity).unwrap();
        while !left.is_empty() {
            let (&symbol, bytes) = left.swap_remove(self.input.choose_index(left.len())?);
            encoder.add(symbol, bytes.as_ref()).unwrap();
        }
        encoder.finish().unwrap();
        self.assert_encoded(&data, &parity);
        Ok(())
    }

    /// One data symbol changes to the bytes of another.
    fn update(&mut self) -> Result<()> {
        let code = self.codec.code();
        let index = self.input.choose_index(code.dim())?;
        let symbol = code.data_symbols()[index];
        let other = self.input.choose_index(code.dim())?;
        let vectors = &self.subject.vectors;
        let dependents = code.dependents(symbol).unwrap();
        let vector = |&symbol: &SymbolId| &vectors[self.subject.column(symbol)];
        assert!(self.subject.parity.iter().filter(|s| vector(s)[index] != 0).eq(&dependents));

        let mut parity = self.fetch(&dependents);
        let versions = self.fetch(&[symbol, code.data_symbols()[other]]);
        self.codec.update(symbol, versions[0].as_ref(), versions[1].as_ref(), &mut parity).unwrap();
        let updated = |dependent| {
            let mut coefficients = vector(dependent).clone();
            let moved = std::mem::take(&mut coefficients[index]);
            coefficients[other] ^= moved;
            Pattern::sum(code, coefficients)
        };
        assert_hold(&parity, &dependents.iter().map(updated).collect::<Vec<_>>());
        Ok(())
    }

    fn verify(&mut self) -> Result<()> {
        let data = self.fetch(self.codec.code().data_symbols());
        let mut parity = self.fetch(&self.subject.parity);
        assert_eq!(self.codec.verify(&data, &parity), Ok(true));
        self.assert_encoded(&data, &parity);
        let symbol = self.input.choose_index(parity.len())?;
        let at = self.input.choose_index(self.placer.len)?;
        parity[symbol].as_mut()[at] ^= 1 << self.input.choose_index(8)?;
        assert_eq!(self.codec.verify(&data, &parity), Ok(false));
        Ok(())
    }

    /// One node has a wrong bit. A large code's search for it would slow every other input.
    fn correct(&mut self) -> Result<()> {
        let code = self.codec.code();
        let subject = self.subject;
        if subject.symbols.len() > MAX_SEARCHED_SYMBOLS || code.distance().min() < 3 {
            return Ok(());
        }
        let mut data = self.fetch(code.data_symbols());
        let mut parity = self.fetch(&subject.parity);
        let index = self.input.choose_index(subject.symbols.len())?;
        let symbols = code.data_symbols().iter().chain(&subject.parity);
        let (symbol, bytes) = symbols.zip(data.iter_mut().chain(&mut parity)).nth(index).unwrap();
        bytes.as_mut()[self.input.choose_index(self.placer.len)?] ^= 1;
        assert_eq!(self.codec.correct(&mut data, &mut parity), Ok(vec![symbol.node]));
        self.assert_encoded(&data, &parity);
        Ok(())
    }

    /// As many nodes are lost or have a wrong bit as the distance allows.
    fn correct_shards(&mut self) -> Result<()> {
        let code = self.codec.code();
        if !self.is_quick_to_locate() {
            return Ok(());
        }
        let whole = self.shards();
        let most = code.distance().min() - 1;
        let mut shards = whole.clone();
        let mut wrong = Vec::new();
        let mut left: Vec<usize> = (0..code.nodes()).collect();
        for _ in 0..self.input.int_in_range(0..=most / 2)? {
            let node = left.swap_remove(self.input.choose_index(left.len())?);
            let bytes = shards[node].as_mut().unwrap();
            let at = self.input.choose_index(bytes.len())?;
            bytes[at] ^= 1 << self.input.choose_index(8)?;
            wrong.push(NodeId(node));
        }
        for _ in 0..self.input.int_in_range(0..=most - 2 * wrong.len())? {
            shards[left.swap_remove(self.input.choose_index(left.len())?)] = None;
        }
        wrong.sort_unstable();
        assert_eq!(self.codec.correct_shards(&mut shards), Ok(wrong));
        assert!(shards == whole);
        Ok(())
    }

    fn scrub(&mut self) -> Result<()> {
        if self.is_quick_to_locate() {
            let choose = &mut |bound| self.input.choose_index(bound).unwrap();
            _ = mishaps::scrub_after_mishaps(self.codec, choose);
        }
        Ok(())
    }

    /// A large code's search would slow every other input.
    fn is_quick_to_locate(&self) -> bool {
        let spec = self.codec.code().to_string();
        self.subject.symbols.len() <= MAX_SEARCHED_SYMBOLS
            || ["rs:", "hub:", "grid:", "clique:"].iter().any(|family| spec.starts_with(family))
    }

    fn reconstruct(&mut self) -> Result<()> {
        let code = self.codec.code();
        let lost = [self.node()?, self.node()?];
        if self.subject.symbols.len() > MAX_SEARCHED_SYMBOLS {
            return Ok(());
        }
        let whole = self.shards();
        let mut shards = whole.clone();
        lost.iter().for_each(|node| shards[node.0] = None);
        let (gone, left): (Vec<usize>, Vec<usize>) = (0..self.subject.symbols.len())
            .partition(|column| lost.contains(&NodeId(column / code.rows())));
        let is_possible = self.subject.ranks().determines(&left, &gone);
        assert_eq!(self.codec.reconstruct(&mut shards).is_ok(), is_possible);
        assert!(!is_possible || shards == whole);
        Ok(())
    }

    fn run_range(&mut self) -> Result<()> {
        let plan = self.plan()?;
        let granule = self.codec.granule();
        let end =
            self.placer.len - granule * self.input.int_in_range(0..=self.placer.len / granule)?;
        let start = granule * self.input.int_in_range(0..=end / granule)?;
        let mut writes = self.placer.dirty(plan.writes().len());
        plan.run_range(&self.fetch(plan.reads()), &mut writes, start..end).unwrap();
        for (found, expected) in writes.iter().zip(self.fetch(plan.writes())) {
            let found = found.as_ref();
            let expected = expected.as_ref();
            assert!(found[start..end] == expected[start..end], "{start}..{end} is wrong");
            assert!(is_dirt(&found[..start]) && is_dirt(&found[end..]), "{start}..{end} is passed");
        }
        Ok(())
    }

    fn run_with_checksums(&mut self) -> Result<()> {
        let plan = self.plan()?;
        let reads = self.fetch(plan.reads());
        let mut writes = self.placer.dirty(plan.writes().len());
        let (block, mut sums) = self.blocks(reads.len() + writes.len())?;
        plan.run_crc32c(&reads, &mut writes, block, &mut sums).unwrap();
        assert_hold(&writes, self.subject.stored(plan.writes()));
        assert_eq!(sums, checksums([&reads, &writes], block));
        Ok(())
    }

    /// Some nodes from the data. It needs no search, which is the `plan` target's part.
    fn plan(&mut self) -> Result<Plan> {
        let last = self.node()?.0;
        let count = self.input.int_in_range(1..=40)?;
        Ok(self.codec.plan_encode((0..=last).rev().take(count).map(NodeId)).unwrap())
    }

    fn node(&mut self) -> Result<NodeId> {
        Ok(NodeId(
            self.codec.code().nodes() - 1 - self.input.choose_index(self.codec.code().nodes())?,
        ))
    }

    /// A block size, and room for the checksums of so many buffers.
    fn blocks(&mut self, buffers: usize) -> Result<(usize, Vec<u32>)> {
        let len = self.placer.len;
        let any = self.input.int_in_range(len / 16 + 1..=len + 1)?;
        let block = *self.input.choose(&[any, any, 512, 4096, usize::MAX])?;
        Ok((block, vec![DIRT.into(); buffers * len.div_ceil(block)]))
    }

    fn fetch(&mut self, symbols: &[SymbolId]) -> Vec<Buffer> {
        self.placer.filled(self.subject.stored(symbols))
    }

    fn shards(&mut self) -> Vec<Option<Vec<u8>>> {
        let join =
            |rows: &[Buffer]| Some(rows.iter().map(AsRef::as_ref).collect::<Vec<_>>().concat());
        self.fetch(&self.subject.symbols).chunks(self.codec.code().rows()).map(join).collect()
    }

    fn unencoded(&mut self) -> (Vec<Buffer>, Vec<Buffer>) {
        (self.fetch(self.codec.code().data_symbols()), self.placer.dirty(self.subject.parity.len()))
    }

    #[track_caller]
    fn assert_encoded(&self, data: &[Buffer], parity: &[Buffer]) {
        assert_hold(data, self.subject.stored(self.codec.code().data_symbols()));
        assert_hold(parity, self.subject.stored(&self.subject.parity));
    }
}

fn checksums(lists: [&[Buffer]; 2], block: usize) -> Vec<u32> {
    lists.into_iter().flatten().flat_map(|bytes| bytes.as_ref().chunks(block).map(crc32c)).collect()
}
