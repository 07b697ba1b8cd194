//! The live lines at the bottom of a terminal: how far the build is, and which tasks, tests and downloads are going.

use std::time::Duration;

use indicatif::{HumanBytes, MultiProgress, ProgressBar, ProgressDrawTarget, ProgressStyle};
use kiln_proto::{Download, TestProgress, event};

use super::terse_duration;

const MOST_ACTIVITIES_SHOWN: usize = 8;

#[derive(Default)]
enum Phase {
    #[default]
    Starting,
    Waiting,
    Configuring(String),
    Executing,
}

/// What the events have told so far.
#[derive(Default)]
pub struct Progress {
    phase: Phase,
    task_count: u64,
    finished_tasks: u64,
    running: Vec<(String, Option<TestProgress>)>,
    downloads: Vec<Download>,
}

pub struct View {
    pub finished_tasks: u64,
    pub task_count: u64,
    pub headline: String,
    pub activities: Vec<String>,
}

impl Progress {
    pub fn observe(&mut self, event: &event::Kind) {
        match event {
            event::Kind::Waiting(_) if self.task_count == 0 => self.phase = Phase::Waiting,
            event::Kind::Configuring(configuring) => self.phase = Phase::Configuring(configuring.project.clone()),
            event::Kind::Planned(planned) => {
                self.phase = Phase::Executing;
                self.task_count = planned.task_count.into();
            }
            event::Kind::TaskStarted(started) => self.running.push((started.task.clone(), None)),
            event::Kind::TaskFinished(finished) => {
                self.running.retain(|(task, _)| *task != finished.task);
                self.finished_tasks += 1;
            }
            event::Kind::TestProgress(progress) => {
                if let Some((_, tests)) = self.running.iter_mut().find(|(task, _)| *task == progress.task) {
                    *tests = Some(progress.clone());
                }
            }
            event::Kind::Download(download) => {
                match self.downloads.iter_mut().find(|known| known.url == download.url) {
                    Some(known) => known.clone_from(download),
                    None => self.downloads.push(download.clone()),
                }
                self.downloads.retain(|known| !known.finished);
            }
            _ => {}
        }
    }

    pub fn view(&self, elapsed: Duration) -> View {
        let phase = match &self.phase {
            Phase::Starting => "Starting".to_owned(),
            Phase::Waiting => "Waiting".to_owned(),
            Phase::Configuring(project) => format!("Configuring {project}"),
            Phase::Executing => format!("{}/{} tasks", self.finished_tasks, self.task_count),
        };
        let clock = if elapsed.as_secs() == 0 { String::new() } else { format!(" [{}]", terse_duration(elapsed)) };
        let tasks = self.running.iter().map(|(task, tests)| describe_task(task, tests.as_ref()));
        let mut activities: Vec<_> = tasks.chain(self.downloads.iter().map(describe_download)).collect();
        if activities.len() > MOST_ACTIVITIES_SHOWN {
            let hidden = activities.drain(MOST_ACTIVITIES_SHOWN - 1..).count();
            activities.push(format!("and {hidden} more"));
        }
        View { finished_tasks: self.finished_tasks, task_count: self.task_count, headline: phase + &clock, activities }
    }
}

fn describe_task(task: &str, tests: Option<&TestProgress>) -> String {
    let Some(tests) = tests else { return task.to_owned() };
    let others = [(tests.failed, "failed"), (tests.skipped, "skipped")];
    let others: String = others.iter().filter(|it| it.0 > 0).map(|(count, how)| format!(", {count} {how}")).collect();
    format!("{task}  {} passed{others}", tests.passed)
}

fn describe_download(download: &Download) -> String {
    let name = download.url.rsplit('/').next().unwrap_or_default();
    let total = download.total_bytes.map(|total| format!(" of {}", HumanBytes(total))).unwrap_or_default();
    format!("Downloading {name}  {}{total}", HumanBytes(download.received_bytes))
}

/// The lines on the screen. Nothing is set up before the first drawing, which a quick build never reaches.
#[derive(Default)]
pub struct ProgressArea(Option<Lines>);

struct Lines {
    all: MultiProgress,
    headline: ProgressBar,
    activities: Vec<ProgressBar>,
}

impl ProgressArea {
    pub fn draw(&mut self, view: &View, has_colour: bool) {
        let lines = self.0.get_or_insert_with(|| {
            let all = MultiProgress::with_draw_target(ProgressDrawTarget::stdout_with_hz(u8::MAX));
            let template = if has_colour { "[{bar:20.green}] {wide_msg:.bold}" } else { "[{bar:20}] {wide_msg}" };
            Lines { headline: add_line(&all, template), all, activities: Vec::new() }
        });
        lines.activities.resize_with(view.activities.len(), || add_line(&lines.all, "> {wide_msg}"));
        for (line, activity) in lines.activities.iter().zip(&view.activities) {
            line.set_message(activity.clone());
        }
        lines.headline.update(|state| {
            state.set_len(view.task_count.max(1));
            state.set_pos(view.finished_tasks);
        });
        lines.headline.set_message(view.headline.clone());
    }

    pub fn erase(&mut self) {
        if let Some(lines) = self.0.take() {
            // A terminal that cannot be written to has nothing to erase.
            let _ = lines.all.clear();
            lines.all.set_draw_target(ProgressDrawTarget::hidden());
        }
    }
}

fn add_line(all: &MultiProgress, template: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template).expect("the templates are constant").progress_chars("=> ");
    all.add(ProgressBar::with_draw_target(Some(1), ProgressDrawTarget::hidden()).with_style(style))
}
