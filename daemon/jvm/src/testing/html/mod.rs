//! The HTML report: one page without scripts, made from the XML results.

mod results;

use std::fmt::Write;
use std::path::{Path, PathBuf};

use kiln_model::{Failure, TestAction};
use quick_xml::escape::escape;
use results::{Case, Class, Verdict};

use super::report::is_result_file;

pub(super) const PAGE: &str = "index.html";

/// Reports on the files among `results` that hold a class's results.
pub fn write_test_report(results: &[PathBuf], directory: &Path) -> Result<(), Failure> {
    let files = results.iter().filter(|file| is_result_file(file));
    let mut classes = files.map(|file| Class::read(file)).collect::<Result<Vec<_>, _>>()?;
    classes.sort_by(|left, right| left.name.cmp(&right.name));
    crate::files::write(&directory.join(PAGE), page(&classes).as_bytes())
}

/// For a test task that has just written its results.
pub(super) fn write(action: &TestAction) -> Result<(), Failure> {
    let (Some(results_dir), Some(directory)) = (&action.results_dir, &action.html_dir) else { return Ok(()) };
    let files = results_dir.read_dir().map_err(|error| Failure::io("list", results_dir, error))?;
    write_test_report(&files.flatten().map(|entry| entry.path()).collect::<Vec<_>>(), directory)
}

fn page(classes: &[Class]) -> String {
    let cases = || classes.iter().flat_map(|class| &class.cases);
    let count = |verdict| cases().filter(|case| case.verdict == verdict).count();
    let totals = [
        ("tests", "tests", cases().count().to_string()),
        ("failures", "failed", count(Verdict::Failed).to_string()),
        ("ignored", "skipped", count(Verdict::Skipped).to_string()),
        ("duration", "in all", duration(classes.iter().map(|class| class.seconds).sum())),
    ];
    let mut html = format!("{}<ul class=\"totals {}\">\n", include_str!("head.html"), verdict_of(cases()).name());
    for (id, label, figure) in totals {
        let _ = writeln!(html, "<li id=\"{id}\"><b>{figure}</b> {label}</li>");
    }
    html += "</ul>\n";
    if count(Verdict::Failed) > 0 {
        html += "<h2>Failed tests</h2>\n";
        classes.iter().for_each(|class| write_failures(&mut html, class));
    }
    html += "<h2>Classes</h2>\n";
    classes.iter().for_each(|class| write_class(&mut html, class));
    html + "</body>\n</html>\n"
}

fn verdict_of<'a>(cases: impl Iterator<Item = &'a Case>) -> Verdict {
    cases.map(|case| case.verdict).max().unwrap_or(Verdict::Skipped)
}

fn write_failures(html: &mut String, class: &Class) {
    for case in class.cases.iter().filter(|case| case.verdict == Verdict::Failed) {
        let (owner, name) = (escape(&class.name), escape(&case.name));
        let _ =
            writeln!(html, "<details class=\"failed\" open><summary><span>{owner} &rsaquo; {name}</span></summary>");
        for trace in &case.traces {
            let _ = writeln!(html, "<pre>{}</pre>", escape(trace));
        }
        *html += "</details>\n";
    }
}

fn write_class(html: &mut String, class: &Class) {
    let counts = [Verdict::Failed, Verdict::Skipped, Verdict::Passed].into_iter().filter_map(|verdict| {
        let count = class.cases.iter().filter(|case| case.verdict == verdict).count();
        (count > 0).then(|| format!("{count} {}", verdict.name()))
    });
    let title = if class.title == class.name { String::new() } else { format!(" <i>{}</i>", escape(&class.title)) };
    let _ = writeln!(
        html,
        "<details class=\"{}\"><summary><span>{}{title}</span><small>{}</small><small>{}</small></summary>\n<table>",
        verdict_of(class.cases.iter()).name(),
        escape(&class.name),
        counts.collect::<Vec<_>>().join(", "),
        duration(class.seconds),
    );
    for case in &class.cases {
        let (verdict, name, time) = (case.verdict.name(), escape(&case.name), duration(case.seconds));
        let _ = writeln!(html, "<tr class=\"{verdict}\"><td>{name}</td><td>{verdict}</td><td>{time}</td></tr>");
    }
    *html += "</table>\n";
    for (heading, text) in class.output.iter().filter(|(_, text)| !text.is_empty()) {
        let _ = writeln!(html, "<h3>{heading}</h3>\n<pre>{}</pre>", escape(text));
    }
    *html += "</details>\n";
}

fn duration(seconds: f64) -> String {
    if seconds < 60.0 {
        format!("{seconds:.3} s")
    } else {
        format!("{} min {} s", seconds as u64 / 60, seconds as u64 % 60)
    }
}
