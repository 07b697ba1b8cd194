//! The Model service and the structured events, as a program sees them.

use std::io::Write;

use kiln_proto::builds_client::BuildsClient;
use kiln_proto::model_client::ModelClient;
use kiln_proto::{
    CancelBuild, ChangeKind, FailureKind, Invocation, Part, QueryRequest, RunRequest, RunResponse, Severity,
    StartBuild, Verdict, event, run_request,
};
use tokio::sync::mpsc;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::transport::{Channel, Endpoint};
use tonic::{Code, Streaming};

use super::{edit, shop};
use crate::support::{Sandbox, assert_contains};

tests![
    a_subscription_says_what_changed,
    a_build_reports_diagnostics_and_tests,
    a_running_build_delays_no_query_and_can_be_cancelled,
    a_client_that_stops_reading_holds_up_nobody,
    malformed_requests_get_a_status,
];

/// Starts the daemon first.
fn connected<T>(sandbox: &Sandbox, work: impl AsyncFnOnce(Channel) -> T) -> T {
    sandbox.succeed("query --parts projects");
    let endpoint = Endpoint::from_shared(format!("unix://{}/daemon/socket", sandbox.home.display())).unwrap();
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let patiently =
        async { tokio::time::timeout(crate::support::PATIENCE, work(endpoint.connect().await.unwrap())).await };
    runtime.block_on(patiently).unwrap()
}

fn invocation(sandbox: &Sandbox) -> Option<Invocation> {
    let environment = std::env::vars().filter(|(name, _)| name != "HOME").collect();
    Some(Invocation { working_dir: sandbox.root.display().to_string(), environment, ..Invocation::default() })
}

fn request(sandbox: &Sandbox, parts: &[Part]) -> QueryRequest {
    let parts = parts.iter().map(|part| i32::from(*part)).collect();
    QueryRequest { invocation: invocation(sandbox), parts, ..QueryRequest::default() }
}

struct Run {
    requests: mpsc::UnboundedSender<RunRequest>,
    responses: Streaming<RunResponse>,
}

impl Run {
    async fn start(channel: &Channel, sandbox: &Sandbox, task: &str) -> Self {
        let (requests, receiver) = mpsc::unbounded_channel();
        let start =
            StartBuild { invocation: invocation(sandbox), task_arguments: vec![task.into()], ..StartBuild::default() };
        requests.send(run_request::Kind::Start(Box::new(start)).into()).unwrap();
        let responses = BuildsClient::new(channel.clone()).run(UnboundedReceiverStream::new(receiver)).await.unwrap();
        Self { requests, responses: responses.into_inner() }
    }

    /// Through the response that has such an event.
    async fn until(&mut self, is_last: impl Fn(&event::Kind) -> bool) -> Vec<event::Kind> {
        let mut events = Vec::new();
        while !events.iter().any(&is_last) {
            events.extend(self.responses.message().await.unwrap().unwrap().events.into_iter().filter_map(|it| it.kind));
        }
        events
    }

    async fn finish(mut self) -> Vec<event::Kind> {
        self.until(|event| matches!(event, event::Kind::Finished(_))).await
    }
}

fn a_subscription_says_what_changed() {
    let sandbox = shop();
    connected(&sandbox, async |channel| {
        let request = request(&sandbox, &[Part::SourceSets, Part::Configurations]);
        let mut updates = ModelClient::new(channel).subscribe(request).await.unwrap().into_inner();
        let mut next = async || {
            let update = updates.message().await.unwrap().unwrap();
            let changes =
                update.changes.iter().map(|it| (it.project.clone(), it.kind(), it.parts().collect::<Vec<_>>()));
            (changes.collect::<Vec<_>>(), update.model.unwrap())
        };
        assert_eq!(next().await.1.projects.len(), 3);
        edit(&sandbox, "gradle/libs.versions.toml", "4.13.2", "4.13.1");
        assert_eq!(next().await.0, [(":prices".to_owned(), ChangeKind::Changed, vec![Part::Configurations])]);

        edit(&sandbox, "settings.gradle", "'app',", "'app',,");
        let (changes, model) = next().await;
        assert!(changes.is_empty() && model.stale && model.projects.len() == 3);
        assert_eq!(model.failure.unwrap().location.unwrap().line, 2);

        edit(&sandbox, "settings.gradle", "'app',,", "'web',");
        let (changes, model) = next().await;
        assert!(!model.stale && model.failure.is_none());
        assert_eq!(changes, [(":web".into(), ChangeKind::Added, vec![]), (":app".into(), ChangeKind::Removed, vec![])]);

        sandbox.succeed("--stop");
        assert!(updates.message().await.is_err());
    });
}

fn a_build_reports_diagnostics_and_tests() {
    const SOURCE: &str = "prices/src/main/java/prices/Prices.java";
    let sandbox = shop();
    connected(&sandbox, async |channel| {
        edit(&sandbox, SOURCE, "        return count * price", "\tint same = (int) count;\n\treturn count * prize");
        let events = Run::start(&channel, &sandbox, ":prices:classes").await.finish().await;
        let reported =
            events.into_iter().find_map(|it| if let event::Kind::Diagnostics(it) = it { Some(it) } else { None });
        let error = reported.unwrap().diagnostics.into_iter().find(|it| it.severity() == Severity::Error).unwrap();
        let location = error.location.unwrap();
        assert_eq!((location.file.as_ref(), location.line), (sandbox.path(SOURCE).as_path(), 8));
        assert_eq!((location.column, location.length), (17, 5));
        assert_contains(&error.message, "variable prize");

        edit(&sandbox, SOURCE, "prize", "price");
        let (mut categories, mut verdicts, mut started) = (Vec::new(), Vec::new(), Vec::new());
        for event in Run::start(&channel, &sandbox, ":prices:test").await.finish().await {
            match event {
                event::Kind::Diagnostics(it) => categories.extend(it.diagnostics.into_iter().map(|it| it.category)),
                event::Kind::TestStarted(it) => started.push(it.test.unwrap().id),
                event::Kind::TestFinished(finished) => {
                    let test = finished.test.clone().unwrap();
                    assert!(started.contains(&test.id) && (test.is_suite || started.contains(&test.parent)));
                    let messages: String = finished.failures.iter().map(|failure| &*failure.message).collect();
                    verdicts.push((test.name, finished.verdict(), messages));
                }
                _ => {}
            }
        }
        verdicts.sort();
        let expected = [
            ("failsOnPurpose", Verdict::Failed, "no discount expected:<5> but was:<6>"),
            ("isSkipped", Verdict::Skipped, ""),
            ("multiplies", Verdict::Passed, ""),
            ("prices.PricesTest", Verdict::Failed, ""),
        ];
        assert_eq!(verdicts, expected.map(|(name, verdict, message)| (name.to_owned(), verdict, message.to_owned())));
        assert_eq!(categories, ["cast"]);
    });
}

fn a_running_build_delays_no_query_and_can_be_cancelled() {
    let sandbox = Sandbox::with_script("apply plugin: 'java'\ntask endless { doLast { while (true) { sleep 10 } } }");
    connected(&sandbox, async |channel| {
        let mut run = Run::start(&channel, &sandbox, "endless").await;
        run.until(|event| matches!(event, event::Kind::TaskStarted(_))).await;
        edit(&sandbox, "build.gradle", "task endless", "sourceSets { extra }\ntask endless");
        let model = ModelClient::new(channel).query(request(&sandbox, &[Part::Classpaths])).await.unwrap().into_inner();
        assert_eq!(model.projects[0].source_sets.len(), 3);
        run.requests.send(run_request::Kind::Cancel(CancelBuild {}).into()).unwrap();
        let Some(event::Kind::Finished(finished)) = run.finish().await.pop() else { unreachable!() };
        assert_eq!(finished.failures[0].kind(), FailureKind::Cancelled);
    });

    // A query whose script never ends is given up with its client.
    sandbox.write("build.gradle", "file('begun').text = ''\nwhile (true) { sleep 10 }");
    let asking = sandbox.start("query");
    crate::support::eventually(|| sandbox.path("begun").exists(), || "the script did not run".to_owned());
    drop(asking);
    let is_idle = || sandbox.succeed("--status").contains("idle for");
    crate::support::eventually(is_idle, || "the query goes on".to_owned());
}

fn a_client_that_stops_reading_holds_up_nobody() {
    const LINES: usize = 30;
    let script = format!(
        "task flood {{ doLast {{ def wide = ('x' * 1000) * 1000; {LINES}.times {{ println it; println wide }} }} }}"
    );
    let sandbox = Sandbox::with_script(&script);
    connected(&sandbox, async |channel| {
        let mut run = Run::start(&channel, &sandbox, "flood").await;
        let mut events = run.until(|event| matches!(event, event::Kind::TaskStarted(_))).await;
        // This blocks the one thread, so nothing is read meanwhile.
        sandbox.succeed("help");
        events.extend(run.finish().await);
        let printed =
            events.into_iter().filter_map(|it| if let event::Kind::Output(it) = it { Some(it.data) } else { None });
        let expected: String = (0..LINES).map(|line| format!("{line}\n{}\n", "x".repeat(1_000_000))).collect();
        assert!(printed.collect::<Vec<_>>().concat() == expected.as_bytes());
    });
}

fn malformed_requests_get_a_status() {
    let sandbox = Sandbox::with_script("");
    connected(&sandbox, async |channel| {
        let socket = sandbox.home.join("daemon/socket");
        std::os::unix::net::UnixStream::connect(&socket).unwrap().write_all(b"not HTTP/2 at all\r\n\r\n").unwrap();
        let _silent = std::os::unix::net::UnixStream::connect(&socket).unwrap();

        let (mut client, sound) = (ModelClient::new(channel), request(&sandbox, &[]));
        let at = |dir: &str| Some(Invocation { working_dir: dir.to_owned(), ..Invocation::default() });
        let refused = [
            (QueryRequest::default(), Code::InvalidArgument),
            (QueryRequest { invocation: at("relative"), ..sound.clone() }, Code::InvalidArgument),
            (QueryRequest { parts: vec![99], ..sound.clone() }, Code::InvalidArgument),
            (QueryRequest { projects: vec![String::new()], ..sound.clone() }, Code::InvalidArgument),
            (QueryRequest { projects: vec![":none".into()], ..sound.clone() }, Code::NotFound),
            (QueryRequest { configurations: vec!["none".into()], ..sound.clone() }, Code::NotFound),
        ];
        for (request, code) in refused {
            assert_eq!(client.query(request.clone()).await.unwrap_err().code(), code);
            assert_eq!(client.subscribe(request).await.unwrap_err().code(), code);
        }
        let nowhere = QueryRequest { invocation: at(sandbox.path("missing").to_str().unwrap()), ..sound.clone() };
        assert_contains(&client.query(nowhere).await.unwrap().into_inner().failure.unwrap().message, "does not exist");
        assert_eq!(client.query(sound).await.unwrap().into_inner().projects.len(), 1);
    });
}
