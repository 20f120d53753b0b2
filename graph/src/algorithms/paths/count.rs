//! Numbers of shortest paths, which a chain of 1,100 diamonds takes past what a float can hold.

const STEP: f64 = 1e150;

/// A number of paths, as a float whose exponent cannot overflow.
#[derive(Clone, Copy)]
pub struct PathCount {
    /// The number is `value × STEP^steps`.
    value: f64,
    steps: i32,
}

impl PathCount {
    /// No path.
    pub const ZERO: Self = Self { value: 0.0, steps: 0 };
    /// One path.
    pub const ONE: Self = Self { value: 1.0, steps: 0 };

    /// Its value at a scale that is no smaller than its own. Two steps up, it is lost in rounding.
    #[inline(always)]
    fn in_steps(self, steps: i32) -> f64 {
        match steps - self.steps {
            0 => self.value,
            1 => self.value / STEP,
            _ => 0.0,
        }
    }

    /// The sum of both.
    #[inline(always)]
    #[must_use]
    pub fn plus(self, other: Self) -> Self {
        let steps = self.steps.max(other.steps);
        match self.in_steps(steps) + other.in_steps(steps) {
            value @ ..STEP => Self { value, steps },
            value => Self { value: value / STEP, steps: steps + 1 },
        }
    }

    /// This count over `whole`, which is no smaller.
    #[inline(always)]
    pub fn share_of(self, whole: Self) -> f64 {
        self.in_steps(whole.steps) / whole.value
    }
}
