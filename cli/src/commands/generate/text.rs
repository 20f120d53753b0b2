//! Text whose word of rank r has a frequency near 1/r.

use std::io::{self, Write};

use mr_mapreduce::Size;
use rand::Rng;
use rand_pcg::Pcg64Mcg;

use super::Out;

const CONSONANTS: &[u8] = b"bcdfghklmnprstvz";
const VOWELS: &[u8] = b"aeiou";

#[derive(clap::Args)]
pub struct Text {
    /// The text ends with the first line that reaches this size
    #[arg(long, default_value = "1MB")]
    size: Size,
    /// How many different words there are to draw from
    #[arg(long, default_value_t = 100_000, value_parser = clap::value_parser!(u32).range(1..))]
    words: u32,
}

impl Text {
    pub fn write(&self, rng: &mut Pcg64Mcg, out: Out) -> io::Result<()> {
        let (mut written, mut line, log_range) =
            (0, Vec::new(), (f64::from(self.words) + 1.0).ln());
        while written < self.size.0 {
            line.clear();
            for _ in 0..rng.random_range(4..=20) {
                // The rank, written in syllables.
                let mut rest = (rng.random::<f64>() * log_range).exp() as usize;
                while rest > 0 {
                    rest -= 1;
                    line.extend([
                        CONSONANTS[rest % CONSONANTS.len()],
                        VOWELS[rest / CONSONANTS.len() % VOWELS.len()],
                    ]);
                    rest /= CONSONANTS.len() * VOWELS.len();
                }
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
