//! `kiln --manual`: the manual page, in roff.

use super::one_line;
use crate::arguments::OPTIONS;
use crate::commands;

pub fn page() -> String {
    let options = OPTIONS.iter().filter(|option| !option.help.is_empty()).map(|option| {
        let short = option.short.chars().next().map(|letter| format!("-{letter}, ")).unwrap_or_default();
        entry(&format!("{short}--{}", option.long), option.placeholder(), option.help)
    });
    let commands = commands::all().map(|command| section(&format!("kiln {}", command.word), &(command.arguments)()));
    include_str!("manual.roff")
        .replace("{version}", kiln_shared::VERSION)
        .replace("{options}\n", &options.collect::<String>())
        .replace("{commands}\n", &commands.collect::<String>())
}

fn section(name: &str, command: &clap::Command) -> String {
    let heading = format!(".SS {name}\n{}", paragraph(&one_line(command.get_about())));
    let arguments = command.get_arguments().filter(|argument| !argument.is_hide_set()).map(|argument| {
        let choices: Vec<_> = argument.get_possible_values().iter().map(|it| it.get_name().to_owned()).collect();
        let name = argument.get_value_names().and_then(<[_]>::first).map(ToString::to_string);
        let value = if choices.is_empty() { name } else { Some(choices.join("|")) };
        let flag = argument.get_long().map(|long| format!("--{long}")).unwrap_or_default();
        entry(&flag, value.as_deref().filter(|_| argument.get_action().takes_values()), &one_line(argument.get_help()))
    });
    let subcommands = command.get_subcommands().map(|inner| section(&format!("{name} {}", inner.get_name()), inner));
    std::iter::once(heading).chain(arguments).chain(subcommands).collect()
}

fn entry(flag: &str, value: Option<&str>, help: &str) -> String {
    let flag = (!flag.is_empty()).then(|| format!("\\fB{}\\fR", escape(flag)));
    let parts: Vec<_> = flag.into_iter().chain(value.map(|value| format!("\\fI{}\\fR", escape(value)))).collect();
    format!(".TP\n{}\n{}", parts.join(" "), paragraph(help))
}

/// A line that starts with a dot or an apostrophe would be a request.
fn paragraph(text: &str) -> String {
    let guard = if text.starts_with(['.', '\'']) { "\\&" } else { "" };
    if text.is_empty() { String::new() } else { format!("{guard}{}\n", escape(text)) }
}

fn escape(text: &str) -> String {
    text.replace('\\', "\\e").replace('-', "\\-")
}
