//! The CRC-32C of every block of every buffer, taken while the bytes are in the cache anyway.

use super::compiled::Compiled;
use super::handle::Codec;
use super::plan::Plan;
use crate::error::{Error, Result};
use crate::field::Field;
use crate::kernels::{AsOutput, ChecksumRoom, Checksums, Purpose, Span, in_turn, lengths};
use crate::linalg::Linear;

impl Codec {
    /// Like [`encode`](Self::encode), and also gives the CRC-32C of every `block` bytes of every
    /// buffer, a shorter last block included. Each byte comes from memory once.
    ///
    /// `sums` gets those of the data and then of the parity, buffer by buffer. It must have exactly
    /// that many. The work stays on the calling thread.
    ///
    /// ```
    /// let codec = subspace_ec::Codec::new(&"rs:k=2,m=1".parse()?)?;
    /// let (mut parity, mut sums) = ([[0; 12]], [0; 6]);
    /// codec.encode_crc32c(&[b"123456789abc", b"defghijklmno"], &mut parity, 9, &mut sums)?;
    /// assert_eq!(sums[0], 0xE306_9283); // of "123456789"; the next is that of "abc"
    /// # Ok::<(), subspace_ec::Error>(())
    /// ```
    pub fn encode_crc32c(
        &self,
        data: &[impl AsRef<[u8]>],
        parity: &mut [impl AsMut<[u8]>],
        block: usize,
        sums: &mut [u32],
    ) -> Result<()> {
        self.encode_with_checksums(data, parity, block, sums)
    }

    pub(crate) fn encode_with_checksums(
        &self,
        data: &[impl AsRef<[u8]>],
        parity: &mut [impl AsOutput],
        block: usize,
        checksums: &mut (impl ChecksumRoom + ?Sized),
    ) -> Result<()> {
        self.encoding()?.run_crc32c(
            (self.code().field(), &self.0.parity),
            data,
            parity,
            block,
            checksums,
        )
    }
}

impl Plan {
    /// Like [`run`](Self::run), with checksums of the reads and then of the writes, as
    /// [`Codec::encode_crc32c`] gives them.
    pub fn run_crc32c(
        &self,
        reads: &[impl AsRef<[u8]>],
        writes: &mut [impl AsMut<[u8]>],
        block: usize,
        sums: &mut [u32],
    ) -> Result<()> {
        self.run_with_checksums(reads, writes, block, sums)
    }

    pub(crate) fn run_with_checksums(
        &self,
        reads: &[impl AsRef<[u8]>],
        writes: &mut [impl AsOutput],
        block: usize,
        checksums: &mut (impl ChecksumRoom + ?Sized),
    ) -> Result<()> {
        let recipe = self.recipe();
        self.compiled().run_crc32c(
            (recipe.code.field(), &recipe.sums),
            reads,
            writes,
            block,
            checksums,
        )
    }
}

impl Compiled {
    /// The map is the one that was compiled.
    fn run_crc32c(
        &self,
        (field, sums): (&Field, &Linear),
        inputs: &[impl AsRef<[u8]>],
        outputs: &mut [impl AsOutput],
        block: usize,
        checksums: &mut (impl ChecksumRoom + ?Sized),
    ) -> Result<()> {
        let len = self.check(inputs, lengths::of_outputs(outputs))?;
        if block == 0 {
            return Err(Error::invalid("block", "it must be at least 1 byte"));
        }
        let blocks = len.div_ceil(block);
        let expected = blocks.saturating_mul(inputs.len() + outputs.len());
        Error::check_count("sums", expected, checksums.count())?;
        let (of_inputs, of_outputs) = checksums.initialised().split_at_mut(blocks * inputs.len());
        for (job, places) in in_turn::with_outputs(&self.jobs) {
            let done = places.start;
            let own = outputs[places].iter_mut().map(AsOutput::as_output);
            let is_derived = &|output: usize| sums.xor_terms(field, done + output).is_some();
            let of_outputs = &mut of_outputs[done * blocks..];
            let checksums = &mut Checksums { block, of_inputs, of_outputs, is_derived };
            job.run(
                inputs.iter().map(AsRef::as_ref),
                own,
                Span::whole(len),
                Purpose::Checksum(checksums),
            )?;
        }
        if blocks > 0 {
            let lengths = [block.min(len), len - (blocks - 1) * block];
            derive(
                (0..sums.height()).map(|row| sums.xor_terms(field, row)),
                of_inputs,
                of_outputs.chunks_mut(blocks),
                lengths,
            );
        }
        Ok(())
    }
}

/// A CRC is affine, so that of an XOR of inputs follows from theirs without a look at its bytes. The
/// lengths are those of a whole block and of the last.
fn derive<'a>(
    xors: impl Iterator<Item = Option<impl Iterator<Item = usize> + Clone>>,
    of_inputs: &[u32],
    of_outputs: impl Iterator<Item = &'a mut [u32]>,
    lengths: [usize; 2],
) {
    // Each input's checksum has that of a block of zeros in it, which an even number cancels.
    let mut of_zeros = None;
    for (terms, checksums) in xors.zip(of_outputs) {
        let Some(terms) = terms else { continue };
        let blocks = checksums.len();
        let [whole, last] = match terms.clone().count() % 2 {
            0 => *of_zeros.get_or_insert_with(|| checksums_of_zeros(lengths)),
            _ => [0; 2],
        };
        checksums.fill(whole);
        checksums[blocks - 1] = last;
        for of_term in terms.map(|input| &of_inputs[input * blocks..]) {
            checksums.iter_mut().zip(of_term).for_each(|(checksum, term)| *checksum ^= term);
        }
    }
}

/// The second length is at most the first.
fn checksums_of_zeros([longer, shorter]: [usize; 2]) -> [u32; 2] {
    static ZEROS: [u8; 4096] = [0; 4096];
    let with_zeros = |checksum, count: usize| {
        let piece = |done: usize| &ZEROS[..ZEROS.len().min(count - done)];
        (0..count).step_by(ZEROS.len()).map(piece).fold(checksum, Checksums::continued)
    };
    let of_shorter = with_zeros(0, shorter);
    [with_zeros(of_shorter, longer - shorter), of_shorter]
}
