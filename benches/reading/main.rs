//! How fast generated files are read: from the text to the typed program, and freeing both again.
//!
//!     cargo bench --bench reading [-- FILE…]

mod shapes;

use std::time::{Duration, Instant};

use mdpcheck::{Check, Input};

const REPEATS: usize = 7;

fn reading_time(check: &Check) -> Duration {
    let started = Instant::now();
    let diagnostics = check.validate();
    let time = started.elapsed();
    if let Some(error) = diagnostics.iter().find(|own| own.is_error()) {
        panic!("{error}");
    }
    time
}

fn row(name: &str, text: &str) {
    let check = Check::new(Input::text(name, text));
    let mut times = [(); REPEATS].map(|()| reading_time(&check));
    times.sort();
    let (megabytes, median) = (text.len() as f64 / 1e6, times[REPEATS / 2].as_secs_f64());
    println!("| {name} | {megabytes:.1} | {median:.3} | {:.1} |", megabytes / median);
}

fn main() -> std::io::Result<()> {
    let files: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    println!("| Shape | MB | Seconds | MB/s |\n|---|--:|--:|--:|");
    for file in &files {
        row(file, &std::fs::read_to_string(file)?);
    }
    if files.is_empty() {
        shapes::all().iter().for_each(|(name, text)| row(name, text));
    }
    Ok(())
}
