//! The life of a connection: initializing, handing out requests, cancelling them, and shutting down.

use std::collections::HashMap;
use std::rc::Rc;
use std::time::Duration;

use kiln_proto::StartBuild;
use kiln_shared::{VERSION, exit_code};
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::sync::{mpsc, watch};
use tokio::task::{JoinSet, LocalSet};

use crate::rpc::{self, Code, Incoming, Result};
use crate::session::{Call, Session};
use crate::{BSP_VERSION, Connect, LANGUAGE, NAME, changes, compiling, jvm, running, structure, testing, uri};

/// How long open requests get to answer once the client has left or has asked for the exit.
const LAST_ANSWERS: Duration = Duration::from_secs(10);

const COMPILE: &str = "buildTarget/compile";
const TEST: &str = "buildTarget/test";
const RUN: &str = "buildTarget/run";

/// Returns the process's exit code. Every build gets the invocation and options of `template`.
pub async fn serve(connect: Connect, template: StartBuild) -> u8 {
    let (sender, messages) = mpsc::unbounded_channel();
    std::thread::spawn(move || {
        let mut input = std::io::stdin().lock();
        while rpc::receive(&mut input).is_some_and(|message| sender.send(message).is_ok()) {}
    });
    let server = Server {
        connect: Rc::new(connect),
        template,
        session: None,
        is_following: false,
        shutdown: Shutdown::NotAsked,
        open: HashMap::new(),
        answers: JoinSet::new(),
    };
    LocalSet::new().run_until(server.run(messages)).await
}

struct Server {
    connect: Rc<Connect>,
    template: StartBuild,
    /// From `build/initialize` on.
    session: Option<Rc<Session>>,
    is_following: bool,
    shutdown: Shutdown,
    /// By the request's id.
    open: HashMap<Value, OpenRequest>,
    answers: JoinSet<(Value, Result)>,
}

enum Shutdown {
    NotAsked,
    /// The request with this id is answered after all that came before it.
    Waiting(Value),
    Done,
}

struct OpenRequest {
    method: String,
    cancel: watch::Sender<bool>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct InitializeParams {
    root_uri: String,
    bsp_version: String,
    capabilities: ClientCapabilities,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct ClientCapabilities {
    language_ids: Vec<String>,
}

impl Server {
    async fn run(mut self, mut messages: mpsc::UnboundedReceiver<Incoming>) -> u8 {
        loop {
            tokio::select! {
                Some(answer) = self.answers.join_next() => self.deliver(answer.expect("no request panics")),
                message = messages.recv() => match message {
                    None => break,
                    Some(Incoming::Notification { method, .. }) if method == "build/exit" => break,
                    Some(Incoming::Notification { method, params }) => self.hear(&method, params),
                    Some(Incoming::Request { id, method, params }) => self.accept(id, method, params),
                    Some(Incoming::Malformed { id, error }) => rpc::respond(id, Err(error)),
                    Some(Incoming::Response) => {}
                },
            }
        }
        self.cancel_all(&[COMPILE, TEST, RUN]);
        let last_answers = async {
            while let Some(Ok(answer)) = self.answers.join_next().await {
                self.deliver(answer);
            }
        };
        let _ = tokio::time::timeout(LAST_ANSWERS, last_answers).await;
        if matches!(self.shutdown, Shutdown::NotAsked) { exit_code::FAILURE } else { exit_code::SUCCESS }
    }

    fn accept(&mut self, id: Value, method: String, params: Value) {
        let refusal = match (&self.session, method.as_str()) {
            _ if !matches!(self.shutdown, Shutdown::NotAsked) => Code::InvalidRequest.with("The server is shut down."),
            (None, "build/initialize") => return rpc::respond(id, self.initialize(params)),
            (None, _) => Code::NotInitialized.with("The first request must be build/initialize."),
            (Some(_), "build/initialize") => Code::InvalidRequest.with("The server is initialized already."),
            _ if self.open.contains_key(&id) => Code::InvalidRequest.with("A request with this id is still open."),
            (Some(_), "build/shutdown") => {
                // A program may never end by itself.
                self.cancel_all(&[RUN]);
                self.shutdown = Shutdown::Waiting(id);
                return self.finish_shutdown();
            }
            (Some(session), _) => {
                let (cancel, cancelled) = watch::channel(false);
                let origin = params.get("originId").and_then(Value::as_str).map(str::to_owned);
                let call = Call { session: session.clone(), origin, cancelled };
                self.open.insert(id.clone(), OpenRequest { method: method.clone(), cancel });
                self.answers.spawn_local(async move { (id, answer(&call, &method, params).await) });
                return;
            }
        };
        rpc::respond(id, Err(refusal));
    }

    fn deliver(&mut self, (id, result): (Value, Result)) {
        self.open.remove(&id);
        rpc::respond(id, result);
        self.finish_shutdown();
    }

    fn finish_shutdown(&mut self) {
        if let Shutdown::Waiting(id) = &self.shutdown
            && self.open.is_empty()
        {
            rpc::respond(id.clone(), Ok(Value::Null));
            self.shutdown = Shutdown::Done;
        }
    }

    fn cancel_all(&self, methods: &[&str]) {
        for request in self.open.values().filter(|request| methods.contains(&request.method.as_str())) {
            request.cancel.send_replace(true);
        }
    }

    /// A notification gets no answer, however wrong it is.
    fn hear(&mut self, method: &str, params: Value) {
        let Some(session) = &self.session else { return };
        match method {
            "build/initialized" if !self.is_following => {
                self.is_following = true;
                tokio::task::spawn_local(changes::follow(session.clone()));
            }
            "$/cancelRequest" => {
                if let Some(request) = self.open.get(&params["id"]) {
                    request.cancel.send_replace(true);
                }
            }
            "run/readStdin" => {
                if let Some((origin, text)) = params["originId"].as_str().zip(params["message"].as_str()) {
                    session.feed_program(origin, text);
                }
            }
            _ => {}
        }
    }

    fn initialize(&mut self, params: Value) -> Result {
        let params: InitializeParams = rpc::params(params)?;
        let mut template = self.template.clone();
        let (invocation, root) = (template.invocation.get_or_insert_default(), uri::to_path(&params.root_uri)?);
        if invocation.project_dir.is_empty() {
            invocation.working_dir = root;
        }
        let version: Vec<u32> = params.bsp_version.split(['.', '-']).map_while(|part| part.parse().ok()).collect();
        let wants_java = params.capabilities.language_ids.iter().any(|language| language == LANGUAGE);
        let session = Session::new(self.connect.clone(), template, wants_java, version >= vec![2, 2]);
        self.session = Some(Rc::new(session));
        let languages = json!({ "languageIds": [LANGUAGE] });
        let capabilities = json!({
            "compileProvider": languages,
            "testProvider": languages,
            "runProvider": languages,
            "inverseSourcesProvider": true,
            "dependencySourcesProvider": true,
            "dependencyModulesProvider": true,
            "resourcesProvider": true,
            "outputPathsProvider": true,
            "buildTargetChangedProvider": true,
            "jvmRunEnvironmentProvider": true,
            "jvmTestEnvironmentProvider": true,
            "jvmCompileClasspathProvider": true,
            "canReload": true,
        });
        Ok(json!({ "displayName": NAME, "version": VERSION, "bspVersion": BSP_VERSION, "capabilities": capabilities }))
    }
}

async fn answer(call: &Call, method: &str, params: Value) -> Result {
    match method {
        "workspace/buildTargets" => structure::build_targets(call).await,
        "workspace/reload" => changes::reload(call).await,
        "buildTarget/sources" => structure::sources(call, rpc::params(params)?).await,
        "buildTarget/inverseSources" => structure::inverse_sources(call, rpc::params(params)?).await,
        "buildTarget/resources" => structure::resources(call, rpc::params(params)?).await,
        "buildTarget/outputPaths" => structure::output_paths(call, rpc::params(params)?).await,
        "buildTarget/dependencySources" => jvm::dependency_sources(call, rpc::params(params)?).await,
        "buildTarget/dependencyModules" => jvm::dependency_modules(call, rpc::params(params)?).await,
        "buildTarget/javacOptions" => jvm::javac_options(call, rpc::params(params)?).await,
        "buildTarget/jvmCompileClasspath" => jvm::compile_classpath(call, rpc::params(params)?).await,
        "buildTarget/jvmRunEnvironment" => jvm::environments(call, rpc::params(params)?, false).await,
        "buildTarget/jvmTestEnvironment" => jvm::environments(call, rpc::params(params)?, true).await,
        "buildTarget/cleanCache" => compiling::clean(call, rpc::params(params)?).await,
        COMPILE => compiling::compile(call, rpc::params(params)?).await,
        TEST => testing::test(call, rpc::params(params)?).await,
        RUN => running::run(call, rpc::params(params)?).await,
        _ => Err(Code::MethodNotFound.with(format!("kiln has no method {method}."))),
    }
}
