//! What kiln gives to shells and to `man`, all from the tables of options and commands.

mod candidates;
mod manual;

use std::ffi::OsString;

use kiln_shared::exit_code;

use crate::error::Error;
use crate::render::Printer;

const SCRIPTS: [(&str, &str); 3] = [
    ("bash", include_str!("../../../deploy/completions/kiln.bash")),
    ("fish", include_str!("../../../deploy/completions/kiln.fish")),
    ("zsh", include_str!("../../../deploy/completions/_kiln")),
];

type Service = fn(&[String], &mut Printer) -> Result<String, Error>;

/// `None` unless the first word asks for one of these. The others are then not kiln's options.
pub fn serve(words: &[OsString], printer: &mut Printer) -> Option<Result<u8, Error>> {
    let (first, rest) = words.split_first()?;
    let service: Service = match first.to_str()? {
        "--complete" => |words, printer| Ok(candidates::list(words, printer)),
        "--completions" => |words, _| script(words),
        "--manual" => |_, _| Ok(manual::page()),
        _ => return None,
    };
    let rest: Vec<String> = rest.iter().map(|word| word.to_string_lossy().into_owned()).collect();
    Some(service(&rest, printer).map(|text| {
        printer.out(&text);
        exit_code::SUCCESS
    }))
}

fn script(words: &[String]) -> Result<String, Error> {
    let found = SCRIPTS.iter().find(|(shell, _)| words == [*shell]).map(|(_, script)| (*script).to_owned());
    found.ok_or_else(|| Error::usage("The option --completions takes bash, fish or zsh."))
}

/// A command's or an argument's help, as one line.
fn one_line(help: Option<&clap::builder::StyledStr>) -> String {
    help.map(|help| help.to_string().replace('\n', " ")).unwrap_or_default()
}
