//! Compiler messages and test results, as the protocol has them.

use std::path::PathBuf;

use kiln_model::{Diagnostic, Severity, TestCase, TestException, TestResult};
use kiln_proto::{self as proto, event::Kind};

use super::wire;

/// With the next limit, this keeps an event well below the 4 MiB that gRPC clients accept by default.
const LONGEST_TEXT_BYTES: usize = 32 << 10;
const MOST_FAILURES: usize = 16;

pub fn diagnostics(task: &str, diagnostics: Vec<Diagnostic>, only: Option<Vec<PathBuf>>) -> Kind {
    Kind::Diagnostics(proto::Diagnostics {
        task: task.to_owned(),
        diagnostics: diagnostics.into_iter().map(diagnostic).collect(),
        is_partial: only.is_some(),
        compiled_files: only.iter().flatten().map(|file| file.display().to_string()).collect(),
    })
}

fn diagnostic(Diagnostic { severity, message, location, category }: Diagnostic) -> proto::Diagnostic {
    let severity = match severity {
        Severity::Error => proto::Severity::Error,
        Severity::Warning => proto::Severity::Warning,
        Severity::Note => proto::Severity::Note,
    };
    proto::Diagnostic {
        severity: severity.into(),
        message,
        location: location.map(wire::location),
        category: category.unwrap_or_default(),
    }
}

pub fn test_started(case: TestCase) -> Kind {
    Kind::TestStarted(proto::TestStarted { task: case.task.to_string(), test: Some(test(case)) })
}

pub fn test_finished(case: TestCase, result: TestResult) -> Kind {
    let totals = result.totals;
    let verdict = if totals.failed > 0 || !result.exceptions.is_empty() {
        proto::Verdict::Failed
    } else if totals.passed == 0 && totals.skipped > 0 {
        proto::Verdict::Skipped
    } else {
        proto::Verdict::Passed
    };
    Kind::TestFinished(proto::TestFinished {
        task: case.task.to_string(),
        test: Some(test(case)),
        verdict: verdict.into(),
        duration_millis: u64::try_from(result.end_millis - result.start_millis).unwrap_or(0),
        failures: result.exceptions.into_iter().take(MOST_FAILURES).map(failure).collect(),
    })
}

fn test(TestCase { id, parent, descriptor, .. }: TestCase) -> proto::Test {
    proto::Test {
        id,
        parent: parent.unwrap_or_default(),
        name: descriptor.name.clone(),
        display_name: descriptor.display_name.clone(),
        class_name: descriptor.class_name.clone().unwrap_or_default(),
        is_suite: descriptor.is_suite,
    }
}

fn failure(TestException { class_name, message, stack_trace }: TestException) -> proto::TestFailure {
    let shortened = |mut text: String| {
        text.truncate(text.floor_char_boundary(LONGEST_TEXT_BYTES));
        text
    };
    proto::TestFailure {
        class_name,
        message: shortened(message.unwrap_or_default()),
        stack_trace: shortened(stack_trace),
    }
}
