//! Parses the files that standard input names, one a line, and prints each syntax error.

use std::process::ExitCode;

fn main() -> std::io::Result<ExitCode> {
    let mut status = ExitCode::SUCCESS;
    for path in std::io::stdin().lines() {
        let path = path?;
        if let Err(error) = kiln_syntax::parse(&path, kiln_syntax::decode(&std::fs::read(&path)?)) {
            println!("{error}\n    {}", error.location.source_line().trim());
            status = ExitCode::FAILURE;
        }
    }
    Ok(status)
}
