//! Data that grows by a piece with each batch, without being rewritten each time.
//!
//! A new piece is merged into the one before until that is more than twice its size. So there are
//! only log n pieces, and each record is copied log n times, as in a log-structured merge tree
//! (O'Neil et al., 1996).
//!
//! ```text
//! sizes 40 9 3, and a new piece of 2    become    40 14
//! ```

use mr_mapreduce::Result;
use serde::{Deserialize, Serialize};

pub trait Piece: Sized {
    fn size(&self) -> usize;

    /// Both as one.
    fn followed_by(&self, later: &Self) -> Result<Self>;
}

/// Pieces, oldest first.
#[derive(Clone, Serialize, Deserialize)]
pub struct Pile<P>(Vec<P>);

impl<P> Default for Pile<P> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<P: Piece> Pile<P> {
    pub fn pieces(&self) -> &[P] {
        &self.0
    }

    /// Of all pieces together.
    pub fn size(&self) -> usize {
        self.0.iter().map(P::size).sum()
    }

    pub fn push(&mut self, mut piece: P) -> Result<()> {
        if piece.size() == 0 {
            return Ok(());
        }
        while let Some(earlier) = self.0.pop_if(|earlier| earlier.size() <= 2 * piece.size()) {
            piece = earlier.followed_by(&piece)?;
        }
        self.0.push(piece);
        Ok(())
    }
}
