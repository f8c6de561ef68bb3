//! The errors of reed-solomon-simd, in our words.

use core::fmt;

/// Why a call was refused. A data shard is called *original*, and a parity shard *recovery*.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs, reason = "each variant says what its fields are")]
pub enum Error {
    /// A shard has `got` bytes, and the others have `shard_bytes`.
    DifferentShardSize { shard_bytes: usize, got: usize },
    /// This original shard was given before.
    DuplicateOriginalShardIndex { index: usize },
    /// This recovery shard was given before.
    DuplicateRecoveryShardIndex { index: usize },
    /// The index is past the original shards.
    InvalidOriginalShardIndex { original_count: usize, index: usize },
    /// The index is past the recovery shards.
    InvalidRecoveryShardIndex { recovery_count: usize, index: usize },
    /// The length is zero or odd.
    InvalidShardSize { shard_bytes: usize },
    /// The two kinds of shard that were received are fewer than `original_count` together.
    NotEnoughShards {
        original_count: usize,
        original_received_count: usize,
        recovery_received_count: usize,
    },
    /// An encode lacks some of its original shards.
    TooFewOriginalShards { original_count: usize, original_received_count: usize },
    /// The encoder has all its original shards already.
    TooManyOriginalShards { original_count: usize },
    /// No code has these counts.
    UnsupportedShardCount { original_count: usize, recovery_count: usize },
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::DifferentShardSize { shard_bytes, got } => {
                write!(f, "a shard has {got} bytes, and not {shard_bytes}")
            }
            Self::DuplicateOriginalShardIndex { index } => {
                write!(f, "original shard {index} is given twice")
            }
            Self::DuplicateRecoveryShardIndex { index } => {
                write!(f, "recovery shard {index} is given twice")
            }
            Self::InvalidOriginalShardIndex { original_count, index } => {
                write!(
                    f,
                    "there is no original shard {index}: there are {original_count}, counted from 0"
                )
            }
            Self::InvalidRecoveryShardIndex { recovery_count, index } => {
                write!(
                    f,
                    "there is no recovery shard {index}: there are {recovery_count}, counted from 0"
                )
            }
            Self::InvalidShardSize { shard_bytes } => {
                write!(
                    f,
                    "a shard cannot have {shard_bytes} bytes: its length must be even, and at least 2"
                )
            }
            Self::NotEnoughShards {
                original_count,
                original_received_count,
                recovery_received_count,
            } => write!(
                f,
                "a decode takes {original_count} shards, and it has {original_received_count} original and \
                 {recovery_received_count} recovery shards"
            ),
            Self::TooFewOriginalShards { original_count, original_received_count } => {
                write!(
                    f,
                    "an encode takes {original_count} original shards, and it has {original_received_count}"
                )
            }
            Self::TooManyOriginalShards { original_count } => {
                write!(f, "the encoder has all its {original_count} original shards already")
            }
            Self::UnsupportedShardCount { original_count, recovery_count } => {
                write!(
                    f,
                    "no code has {original_count} original and {recovery_count} recovery shards"
                )
            }
        }
    }
}

impl core::error::Error for Error {}
