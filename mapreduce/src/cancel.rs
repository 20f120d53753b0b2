//! A request to stop, which work looks at between steps.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::{Error, Result};

/// A flag that any clone can raise.
#[derive(Clone, Debug, Default)]
pub struct Cancel {
    raised: Arc<AtomicBool>,
    /// The flags of the larger work that this is part of.
    ancestors: Vec<Arc<AtomicBool>>,
}

impl Cancel {
    /// Asks the work to stop.
    pub fn raise(&self) {
        self.raised.store(true, Relaxed);
    }

    /// Whether the work should stop.
    #[inline]
    pub fn is_raised(&self) -> bool {
        self.raised.load(Relaxed) || self.ancestors.iter().any(|raised| raised.load(Relaxed))
    }

    /// Fails if the work should stop.
    #[inline]
    pub fn check(&self) -> Result<()> {
        if self.is_raised() { Err(Error::cancelled()) } else { Ok(()) }
    }

    /// A flag for part of the work, which also stops when this one is raised.
    pub(crate) fn child(&self) -> Self {
        let mut ancestors = self.ancestors.clone();
        ancestors.push(self.raised.clone());
        Self { raised: Arc::default(), ancestors }
    }
}
