//! Makes the random parts of objects' names, and recognises them.

/// The hexadecimal digits in a block's name, and in a key of the cache.
pub(crate) const DIGEST_DIGITS: usize = 64;
/// The hexadecimal digits that end a scratch blob's name.
pub(crate) const SCRATCH_DIGITS: usize = 16;

/// `bytes` random bytes in hexadecimal, for names that must not collide and for secrets.
pub fn random_hex(bytes: usize) -> String {
    let mut random = vec![0; bytes];
    getrandom::fill(&mut random).expect("the system has a source of randomness");
    hex::encode(random)
}

/// Whether a name ends as ours do: in `digits` hexadecimal digits. A volume may be a directory that
/// has a `cache` or a `scratch` of the user's, and nothing of theirs may be taken for garbage.
pub(crate) fn ends_in_hex(name: &str, digits: usize) -> bool {
    name.rsplit('/').next().is_some_and(|last| {
        last.len() == digits && last.bytes().all(|byte| byte.is_ascii_hexdigit())
    })
}
