//! The budget of hedges that all the readers of one codec share, so that hedging cannot feed an overload.
//!
//! Each request of a hedge costs a token, and pays back more than that if it is answered promptly.
//! So hedges round a few slow nodes keep themselves going. When every node is slow, none pays back,
//! and only the trickle from ordinary answers is left. A reader whose own fetches are nearly all prompt
//! sees for itself that there is no overload, and may hedge even while the budget is spent.

use core::sync::atomic::{AtomicI32, Ordering::Relaxed};

/// The amounts are in parts of a token.
const TOKEN: i32 = 32;
const AT_FIRST: i32 = 10 * TOKEN;
const MOST: i32 = 64 * TOKEN;
const FOR_A_PROMPT_HEDGE: i32 = TOKEN * 3 / 2;
const FOR_A_PROMPT_ANSWER: i32 = TOKEN / 8;
const FOR_A_LATE_ANSWER: i32 = TOKEN / 32;

/// The counter holds what has been gained since the start. It may run into debt, as a hedge in a wide
/// code has more requests than the budget ever holds.
pub struct HedgeBudget<'a>(pub &'a AtomicI32);

impl HedgeBudget<'_> {
    pub fn allows_one(&self) -> bool {
        AT_FIRST + self.0.load(Relaxed) >= TOKEN
    }

    pub fn pay_for_request(&self) {
        self.0.fetch_sub(TOKEN, Relaxed);
    }

    pub fn note_answer(&self, was_hedge: bool, was_slow: bool) {
        let gain = match (was_slow, was_hedge) {
            (true, _) => FOR_A_LATE_ANSWER,
            (false, true) => FOR_A_PROMPT_HEDGE,
            (false, false) => FOR_A_PROMPT_ANSWER,
        };
        // A healthy store's budget is full, so its threads only read this line of the cache.
        if AT_FIRST + self.0.load(Relaxed) < MOST {
            self.0.fetch_add(gain, Relaxed);
        }
    }
}

/// How far one reader's prompt answers outweigh its slow fetches, of late.
#[derive(Default)]
pub struct Promptness(i32);

impl Promptness {
    const SLOW_FETCH: i32 = 4;
    const MOST: i32 = 4 * Self::SLOW_FETCH;

    pub fn note_prompt_answer(&mut self) {
        self.0 = Self::MOST.min(self.0 + 1);
    }

    pub fn note_slow_fetch(&mut self) {
        self.0 = (self.0 - Self::SLOW_FETCH).max(-Self::MOST);
    }

    pub fn rules_out_overload(&self) -> bool {
        self.0 > 0
    }
}
