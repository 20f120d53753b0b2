//! One edge as a file has it.

/// An edge whose fields are still text. Each is parsed only if the run needs it. Ids are taken as
/// they are, so it is the reader that drops any spaces around them.
#[derive(Default)]
pub struct Row<'a> {
    /// The id of its source, or of a group.
    pub source: &'a [u8],
    /// The id of its target, or a group's members.
    pub target: &'a [u8],
    /// Its weight. An edge without one, or with an empty one, weighs 1.
    pub weight: Option<&'a [u8]>,
    /// When it happened.
    pub time: Option<&'a [u8]>,
    /// Its kind of interaction, such as `retweet`.
    pub kind: Option<&'a [u8]>,
    /// It is an event that removes the edge.
    pub removes: bool,
}

impl<'a> Row<'a> {
    /// An edge with nothing but its ends.
    #[inline]
    pub fn between(source: &'a str, target: &'a str) -> Self {
        Self { source: source.as_bytes(), target: target.as_bytes(), ..Self::default() }
    }
}
