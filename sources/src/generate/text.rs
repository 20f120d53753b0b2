//! Text for counting words in.

use std::io::{self, Write};

use mr_mapreduce::Size;
use rand::Rng;
use rand_pcg::Pcg64Mcg;

use super::output::Output;

const CONSONANTS: &[u8] = b"bcdfghklmnprstvz";
const VOWELS: &[u8] = b"aeiou";

/// Lines of made-up words that follow Zipf's law: the word of rank r has a frequency near 1/r.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Text {
    /// The text ends with the first line that reaches this size.
    pub size: Size,
    /// How many different words there are to draw from.
    pub words: u32,
}

impl Default for Text {
    fn default() -> Self {
        Self { size: Size(1_000_000), words: 100_000 }
    }
}

impl Text {
    pub(super) fn check(&self) -> Result<(), &'static str> {
        if self.words == 0 {
            return Err("--words is at least 1");
        }
        Ok(())
    }

    pub(super) fn write(&self, rng: &mut Pcg64Mcg, out: &mut Output) -> io::Result<()> {
        let log_range = (f64::from(self.words) + 1.0).ln();
        let mut written = 0;
        let mut line = Vec::new();
        while written < self.size.0 {
            line.clear();
            for _ in 0..rng.random_range(4..=20) {
                // A number whose logarithm is uniform has a density of 1/r.
                let rank = (rng.random::<f64>() * log_range).exp() as usize;
                push_word(&mut line, rank);
                line.push(b' ');
            }
            line.pop();
            line.push(b'\n');
            out.write_all(&line)?;
            written += line.len() as u64;
        }
        Ok(())
    }
}

/// A word is its rank, written with syllables for digits: 1 is `ba`, 2 is `ca` and 81 is `baba`.
fn push_word(line: &mut Vec<u8>, rank: usize) {
    let mut rest = rank;
    while rest > 0 {
        rest -= 1;
        let consonant = CONSONANTS[rest % CONSONANTS.len()];
        let vowel = VOWELS[rest / CONSONANTS.len() % VOWELS.len()];
        line.extend([consonant, vowel]);
        rest /= CONSONANTS.len() * VOWELS.len();
    }
}
