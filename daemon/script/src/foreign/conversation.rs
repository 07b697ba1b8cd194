//! Requests and answers, in both directions and nested; `Conversation.java` is the other side.
//!
//! After its kind, a message has the shared collections that changed and then a list of values. Those of a request are
//! an operation, a target, a name and arguments. An answer has one value, or none if no member fits.

use std::cell::{Cell, OnceCell, RefCell};

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::decoding::Decoder;
use super::encoding::Encoder;
use super::sharing::Shared;
use super::{Foreign, ForeignClass, Message, with_bridge};
use crate::host::{host, volatile};
use crate::stdlib::charsets::Bytes;
use crate::{Closure, Error, Gc, Result, Stream, Value, read_stream, runtime, write_to_stream};

const WAY_OUT: &str = "Get the same result another way, or run this build with Gradle.";

/// What Gradle's own class path gives to build logic.
const PACKAGES_OF_THE_TOOL: [&str; 4] = ["org/gradle/", "org/apache/tools/", "org/slf4j/", "kotlin/"];

/// The objects that both sides know by number.
#[derive(Default)]
pub(super) struct Conversation {
    pub classes: RefCell<FxHashMap<i64, Gc<ForeignClass>>>,
    pub objects: RefCell<FxHashMap<i64, Gc<Foreign>>>,
    /// The scripts' objects that Java code holds, by address.
    pub lent: RefCell<IndexMap<usize, Value>>,
    pub shared: Shared,
    /// An error that Java code may catch on its way, but that has to end the build all the same.
    fatal: Cell<Option<Error>>,
}

thread_local! {
    static CONVERSATION: OnceCell<Gc<Conversation>> = const { OnceCell::new() };
}

/// Has the JVM do something; `None` if no member fits.
pub(super) fn request(operation: &str, target: &Value, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
    runtime::step()?;
    volatile("Java code")?;
    let conversation = CONVERSATION.with(|current| *current.get_or_init(|| Gc::new(Conversation::default())));
    let values = [&[operation.into(), target.clone(), name.into()], arguments].concat();
    conversation.send("request", &values)?;
    let answer = conversation.shared.pinning(|| conversation.await_answer());
    conversation.fatal.take().map_or(answer, Err)
}

/// A failure of the bridge itself is none that Gradle would have, so scripts must not catch it.
fn transport<T>(result: Option<Result<T>>) -> Result<T> {
    let result = result.unwrap_or_else(|| Err(Error::illegal_state("this evaluation has no JVM")));
    result.map_err(|error| if error.is_catchable() { error.uncatchable() } else { error })
}

impl Conversation {
    fn send(&self, kind: &str, values: &[Value]) -> Result<()> {
        let message = Encoder::message(self, kind, values)?;
        transport(with_bridge(|bridge| bridge.send(message)))
    }

    fn await_answer(&self) -> Result<Option<Value>> {
        loop {
            let mut message = Decoder::new(self, transport::<Message>(with_bridge(|bridge| bridge.receive()))?);
            match message.text().as_str() {
                "out" => host()?.print(Stream::Out, &message.text()),
                "err" => host()?.print(Stream::Err, &message.text()),
                "property" => {
                    let (name, is_set, value) = (message.text(), message.flag(), message.text());
                    host()?.set_system_property(&name, is_set.then_some(&value));
                }
                "refuse" => self.fatal.set(Some(Error::unsupported(message.text(), WAY_OUT))),
                "request" => self.answer(message.body().and_then(|request| serve(&request)))?,
                "throw" => return Err(thrown(&message.body()?.pop().unwrap_or_default())),
                _ => return Ok(message.body()?.pop()),
            }
        }
    }

    fn answer(&self, result: Result<Option<Value>>) -> Result<()> {
        let message = result.and_then(|value| Encoder::message(self, "return", value.as_slice()));
        match message {
            Ok(message) => transport(with_bridge(|bridge| bridge.send(message))),
            Err(error) => {
                let exception = error.to_value();
                if !error.is_catchable() {
                    self.fatal.set(Some(error));
                }
                self.send("throw", &[exception])
            }
        }
    }
}

fn thrown(exception: &Value) -> Error {
    let error = Error::from_value(exception).unwrap_or_else(|| Error::new("Java code failed."));
    let needs_the_tool = error.class_name() == "java.lang.NoClassDefFoundError"
        && PACKAGES_OF_THE_TOOL.iter().any(|package| error.message().starts_with(package));
    if needs_the_tool {
        let what = format!("compiled code that needs {} from Gradle", error.message().replace('/', "."));
        return Error::unsupported(what, WAY_OUT);
    }
    error
}

/// Does what Java code asks of a script's object.
fn serve(request: &[Value]) -> Result<Option<Value>> {
    let [Value::Str(operation), target, Value::Str(name), arguments @ ..] = request else { return Ok(None) };
    Ok(Some(match (&**operation, arguments) {
        ("call", _) => return target.try_call(name, arguments),
        ("run", _) => target.to::<Closure>()?.call(arguments)?,
        ("delegate", [delegate, arguments @ ..]) => {
            let closure: Closure = target.to()?;
            let copy = closure.rehydrate(delegate.clone(), closure.owner(), closure.this_object());
            Value::from(copy.clone()).set("resolveStrategy", name.parse::<i64>().unwrap_or_default())?;
            copy.call(arguments)?
        }
        ("is", []) => {
            let is_iterable = &**name == "java.lang.Iterable" && target.items()?.is_some();
            (is_iterable || target.type_of().is_a(name) || target.type_of().is_a(&name.replace('$', "."))).into()
        }
        ("truth", [value]) => value.truthy()?.into(),
        ("drain", []) => Bytes(read_stream(target)?).into(),
        ("write", [bytes]) => write_to_stream(target, &read_stream(bytes)?)?.into(),
        _ => return Ok(None),
    }))
}
