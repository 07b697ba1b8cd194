//! Telling the client which targets an edit of the build has changed.

use std::collections::BTreeMap;
use std::rc::Rc;

use kiln_proto::{Launch, Part, QueryResponse, SourceSet};
use serde_json::{Value, json};

use crate::rpc::{self, Code, Result};
use crate::session::{Call, Session, describe};
use crate::targets;

const WHOLE: [Part; 2] = [Part::Classpaths, Part::Launches];

/// `BuildTargetEventKind`.
const CREATED: u8 = 1;
const CHANGED: u8 = 2;
const DELETED: u8 = 3;

/// What the client can know of each target, by URI. `None` before the first model.
#[derive(Default)]
pub struct KnownTargets(Option<BTreeMap<String, (SourceSet, Vec<Launch>)>>);

pub async fn whole_model(call: &Call) -> Result<QueryResponse> {
    let model = call.query(call.session.request_for(&WHOLE)).await;
    match &model {
        Ok(model) => take_in(&call.session, model),
        // The client now knows of no target, and has to hear of all when the build is mended.
        Err(_) => drop(call.session.known_targets.borrow_mut().0.get_or_insert_default()),
    }
    model
}

/// The daemon notices every change by itself, so there is only something to report.
pub async fn reload(call: &Call) -> Result {
    whole_model(call).await?.failure.map_or(Ok(Value::Null), |failure| Err(Code::Failed.with(describe(&failure))))
}

/// A daemon that was stopped stays so until the client next asks for something.
pub async fn follow(session: Rc<Session>) {
    loop {
        if let Ok(mut client) = session.model_client().await
            && let Ok(mut updates) = client.subscribe(session.request_for(&WHOLE)).await
        {
            while let Ok(Some(update)) = updates.get_mut().message().await {
                let model = update.model.unwrap_or_default();
                session.diagnostics.borrow_mut().evaluated(&model);
                take_in(&session, &model);
            }
        }
        session.reached_daemon.notified().await;
    }
}

fn take_in(session: &Session, model: &QueryResponse) {
    if model.failure.is_some() && !model.stale {
        session.known_targets.borrow_mut().0.get_or_insert_default();
        return;
    }
    session.diagnostics.borrow_mut().resolved(model);
    let state =
        |target: targets::Target<'_>| (target.uri(), (target.set.clone(), target.launches().cloned().collect()));
    let now: BTreeMap<_, _> = targets::all(model).filter(|_| session.wants_java).map(state).collect();
    let mut known = session.known_targets.borrow_mut();
    if let Some(before) = &known.0 {
        let kind = |uri: &String| before.get(uri).map_or(Some(CREATED), |old| (*old != now[uri]).then_some(CHANGED));
        let present = now.keys().filter_map(|uri| Some((uri, kind(uri)?)));
        let all = present.chain(before.keys().filter(|uri| !now.contains_key(*uri)).map(|uri| (uri, DELETED)));
        let changes: Vec<_> = all.map(|(uri, kind)| json!({ "target": { "uri": uri }, "kind": kind })).collect();
        if !changes.is_empty() {
            rpc::notify("buildTarget/didChange", json!({ "changes": changes }));
        }
    }
    session.diagnostics.borrow_mut().keep_targets(|uri| now.contains_key(uri));
    known.0 = Some(now);
}
