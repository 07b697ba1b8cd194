//! One workspace's answers, and the evaluations that gave them.
//!
//! An answer is given again while its reads hold. Its evaluation stays too: a new question then costs only what it
//! resolves, and when a script breaks there is still something to ask. An answer that lacks something is never given
//! again, because the missing thing may be out of reach only for now.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use indexmap::IndexMap;
use kiln_dsl::{Basis, Build, Inspection, Planner};
use kiln_files::Files;
use kiln_model::{BuildOptions, BuildRequest, Cancellation, Failure, FailureKind};
use kiln_proto::QueryResponse;
use parking_lot::Mutex;
use prost::Message;

use crate::failures::{failure_message, has_failures};
use crate::reader::Reader;
use crate::{Question, Refusal};

/// One for an editor and one for a shell. Each is as large as the build's scripts make it.
const KEPT_EVALUATIONS: usize = 2;
/// As encoded.
const KEPT_ANSWER_BYTES: usize = 32 << 20;
/// Beyond this, an evaluation is busy with something slow, and another is started.
const PATIENCE: Duration = Duration::from_millis(200);

pub struct Models {
    planner: Planner,
    /// The oldest first.
    answers: Mutex<IndexMap<Key, Arc<Answer>>>,
    /// Those whose scripts ran to their end, the newest last.
    evaluations: Mutex<Vec<Arc<Evaluated>>>,
}

pub struct Answer {
    pub response: QueryResponse,
    /// Nothing failed.
    pub is_whole: bool,
    basis: Basis,
    bytes: usize,
}

#[derive(PartialEq, Eq, Hash)]
struct Key {
    start_dir: PathBuf,
    working_dir: PathBuf,
    options: BuildOptions,
    question: Question,
}

struct Evaluated {
    request: Arc<BuildRequest>,
    inspection: Mutex<Inspection>,
    /// Something in it has failed, and may be left half done. It gives only stale answers from then on.
    is_spoiled: AtomicBool,
}

/// One question on its way to an answer.
struct Asking<'a> {
    request: &'a Arc<BuildRequest>,
    question: Question,
    files: &'a Files,
    cancellation: &'a Cancellation,
}

impl Models {
    pub fn new(planner: Planner) -> Self {
        Self { planner, answers: Mutex::default(), evaluations: Mutex::default() }
    }

    /// `files` has caught up with the disk.
    pub fn answer(
        &self,
        request: &Arc<BuildRequest>,
        question: &Question,
        files: &Files,
        cancellation: &Cancellation,
    ) -> Result<Arc<Answer>, Refusal> {
        let asking = Asking { request, question: question.clone().for_root(files.root()), files, cancellation };
        if request.options.refresh_dependencies {
            self.answers.lock().clear();
            return self.evaluate(&asking).map(Arc::new);
        }
        let key = Key {
            start_dir: request.start_dir.clone(),
            working_dir: request.working_dir.clone(),
            options: request.options.clone(),
            question: asking.question.clone(),
        };
        let kept = self.answers.lock().get(&key).cloned();
        match kept {
            Some(kept) if self.is_current(&kept, request, files) => return Ok(kept),
            Some(kept) => self.answers.lock().retain(|_, other| !other.basis.shares_origin_with(&kept.basis)),
            None => {}
        }
        let answer = Arc::new(self.ask_again(&asking).unwrap_or_else(|| self.evaluate(&asking))?);
        if answer.is_whole && !answer.basis.is_volatile() {
            self.keep(key, answer.clone());
        }
        Ok(answer)
    }

    /// Whether nothing has changed that the answer is known to depend on.
    pub fn is_current(&self, answer: &Answer, request: &BuildRequest, files: &Files) -> bool {
        self.planner.reads_hold(&answer.basis, request, files)
    }

    /// The answers stay.
    pub fn forget_evaluations(&self) {
        self.evaluations.lock().clear();
    }

    /// A failure may be due to what earlier questions did to the evaluation, so only a fresh one gets to report it.
    fn ask_again(&self, asking: &Asking<'_>) -> Option<Result<Answer, Refusal>> {
        let evaluated = self.evaluations.lock().iter().rfind(|it| it.request == *asking.request).cloned()?;
        let mut inspection = evaluated.inspection.try_lock_for(PATIENCE)?;
        let basis = inspection.basis();
        let is_spoiled = evaluated.is_spoiled.load(Ordering::Relaxed);
        if is_spoiled || basis.is_volatile() || !self.planner.reads_hold(basis, asking.request, asking.files) {
            return None;
        }
        let response = asking.put_to(&mut inspection).ok();
        let answer = response.map(|it| it.map(|response| Answer::new(response, inspection.basis()))).filter(is_sound);
        evaluated.is_spoiled.store(answer.is_none(), Ordering::Relaxed);
        answer
    }

    fn evaluate(&self, asking: &Asking<'_>) -> Result<Answer, Refusal> {
        let mut inspection = match self.planner.inspect(asking.request.clone()) {
            Ok(inspection) => inspection,
            Err(failure) => return Ok(Answer::without_build(failure)),
        };
        let configured = inspection.ask(asking.cancellation, Build::configure_without_plan);
        let answer = match configured.and_then(|()| asking.put_to(&mut inspection)) {
            Ok(answer) => answer.map(|response| Answer::new(response, inspection.basis())),
            Err(failure) => return Ok(Answer::new(self.fall_back(asking, failure), inspection.basis())),
        };
        if asking.question.is_passing() {
            return answer;
        }
        let mut evaluations = self.evaluations.lock();
        evaluations.retain(|other| other.request != *asking.request);
        let (inspection, is_spoiled) = (Mutex::new(inspection), AtomicBool::new(!is_sound(&answer)));
        evaluations.push(Arc::new(Evaluated { request: asking.request.clone(), inspection, is_spoiled }));
        let excess = evaluations.len().saturating_sub(KEPT_EVALUATIONS);
        evaluations.drain(..excess);
        answer
    }

    /// What the last sound evaluation with the same options says, if there is one.
    fn fall_back(&self, asking: &Asking<'_>, failure: Failure) -> QueryResponse {
        let is_alike = |it: &&Arc<Evaluated>| it.request.options == asking.request.options;
        let last = self.evaluations.lock().iter().rfind(is_alike).cloned();
        let former = last.filter(|_| failure.kind != FailureKind::Cancelled).and_then(|last| {
            let mut inspection = last.inspection.try_lock_for(PATIENCE * 50)?;
            // The script may be put back as it was.
            last.is_spoiled.store(true, Ordering::Relaxed);
            asking.put_to(&mut inspection).ok()?.ok()
        });
        QueryResponse {
            root_dir: asking.files.root().display().to_string(),
            stale: former.is_some(),
            failure: Some(failure_message(failure)),
            ..former.unwrap_or_default()
        }
    }

    /// When there are too many, the older half goes.
    fn keep(&self, key: Key, answer: Arc<Answer>) {
        let mut answers = self.answers.lock();
        if answers.values().map(|answer| answer.bytes).sum::<usize>() > KEPT_ANSWER_BYTES {
            let older = answers.len().div_ceil(2);
            answers.drain(..older);
        }
        answers.insert(key, answer);
    }
}

fn is_sound(answer: &Result<Answer, Refusal>) -> bool {
    answer.as_ref().map_or(true, |answer| answer.is_whole)
}

impl Asking<'_> {
    fn put_to(&self, inspection: &mut Inspection) -> Result<Result<QueryResponse, Refusal>, Failure> {
        let (question, start_dir) = (self.question.clone(), self.request.start_dir.clone());
        inspection.ask(self.cancellation, move |build| Reader::new(build, &question)?.answer(&start_dir))
    }
}

impl Answer {
    fn new(response: QueryResponse, basis: &Basis) -> Self {
        /// What an answer costs beside its response.
        const OVERHEAD_BYTES: usize = 2048;
        let is_whole = response.failure.is_none() && !has_failures(&response);
        Self { is_whole, basis: basis.clone(), bytes: response.encoded_len() + OVERHEAD_BYTES, response }
    }

    /// For a request that did not get as far as a script.
    pub fn without_build(failure: Failure) -> Self {
        Self::new(
            QueryResponse { failure: Some(failure_message(failure)), ..QueryResponse::default() },
            &Basis::default(),
        )
    }
}
