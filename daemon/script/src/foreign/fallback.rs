//! The last resort for a member that the library lacks on a class that it has: the JDK's own, or Groovy's.
//!
//! These run only once a lookup on an explicit receiver has failed, so probing a closure's scopes never gets here.

use super::conversation::request;
use super::encoding::as_text;
use super::{Foreign, ForeignClass};
use crate::stdlib::numbers::is_too_large;
use crate::{Error, Gc, Result, Type, Value};

/// The classes whose static methods Groovy adds to those of the JDK.
const EXTENSIONS: [&str; 10] = [
    "org.codehaus.groovy.runtime.DefaultGroovyMethods",
    "org.codehaus.groovy.runtime.StringGroovyMethods",
    "org.codehaus.groovy.runtime.ResourceGroovyMethods",
    "org.codehaus.groovy.runtime.IOGroovyMethods",
    "org.codehaus.groovy.runtime.EncodingGroovyMethods",
    "org.codehaus.groovy.runtime.DefaultGroovyStaticMethods",
    "org.codehaus.groovy.vmplugin.v8.PluginDefaultGroovyMethods",
    "org.apache.groovy.nio.extensions.NioExtensions",
    "org.apache.groovy.datetime.extensions.DateTimeExtensions",
    "org.apache.groovy.dateutil.extensions.DateUtilExtensions",
];

/// Methods behind operators, whose names resemble the JDK's own.
const OPERATORS: [&str; 6] = ["plus", "minus", "div", "power", "leftShift", "rightShift"];

/// The JDK's classes that the receiver has in the JVM; none if it cannot go there as itself.
fn real_classes(receiver: &Value, member: &str) -> Result<Vec<Gc<ForeignClass>>> {
    let own = receiver.type_name();
    let names = match receiver {
        Value::Null | Value::Closure(_) => vec![],
        Value::Int(_) | Value::Decimal(_) => vec![own.as_str(), "java.math.BigInteger"],
        Value::List(list) if list.is_array() => vec!["java.lang.Object"],
        Value::Type(class) if class.as_foreign().is_some() => vec!["java.lang.Class"],
        // These would describe, or end, a JVM other than the one that the script believes it runs in.
        Value::Type(class) if matches!(class.name(), "java.lang.Thread" | "java.lang.Runtime") => vec![],
        Value::Type(class) if class.name().starts_with("java.") => vec![class.name(), "java.lang.Class"],
        Value::Type(_) => vec![],
        Value::Object(_) if own == "groovy.lang.GString" => vec!["java.lang.String"],
        Value::Object(_) if own.ends_with("Range") && own.starts_with("groovy.") => vec!["java.util.List"],
        Value::Object(_) if receiver.exactly::<Foreign>().is_some() => vec!["java.lang.Object"],
        // A setter would change only the JVM's copy.
        Value::Object(_)
            if receiver.as_path().is_none() && (member.starts_with("set") || as_text(receiver)?.is_none()) =>
        {
            vec![]
        }
        _ => vec![own.as_str()],
    };
    Ok(names.into_iter().filter_map(ForeignClass::of_standard).collect())
}

/// `error` is what the library made of the call.
pub(crate) fn call_instead(receiver: &Value, name: &str, arguments: &[Value], error: Error) -> Result<Value> {
    let classes = real_classes(receiver, name)?;
    if classes.iter().any(|class| class.methods.contains(name))
        && let Some(result) = request("call", receiver, name, arguments)?
    {
        return Ok(result);
    }
    // What looks like a misspelling is not worth fetching Groovy for.
    let is_misspelt = !OPERATORS.contains(&name) && error.hints().iter().any(|hint| hint.starts_with("Did you mean"));
    let declares = |class: &&str| ForeignClass::load(0, class).is_some_and(|class| class.methods.contains(name));
    if classes.is_empty() || is_misspelt || !EXTENSIONS.iter().any(declares) {
        return Err(error);
    }
    request("extend", receiver, name, arguments)?.ok_or(error)
}

pub(crate) fn get_instead(receiver: &Value, name: &str, error: Error) -> Result<Value> {
    if let Value::Type(outer) = receiver
        && let Some(nested) = ForeignClass::of_standard(&format!("{}${name}", outer.name()))
    {
        return Ok(Type::foreign(nested).into());
    }
    let classes = real_classes(receiver, name)?;
    if matches!(receiver, Value::List(_)) || !classes.iter().any(|class| class.has_property(name, &["get", "is"])) {
        return Err(error);
    }
    request("get", receiver, name, &[])?.ok_or(error)
}

/// `made` is what the library's constructors gave, or `None` if none fits.
pub(crate) fn construct_instead(
    class: &str,
    arguments: &[Value],
    made: Result<Option<Value>>,
) -> Result<Option<Value>> {
    if !matches!(&made, Ok(None)) && !made.as_ref().is_err_and(is_too_large) {
        return made;
    }
    let Some(real) = ForeignClass::of_standard(class) else { return made };
    request("new", &Type::foreign(real).into(), "", arguments)?.map_or(made, |object| Ok(Some(object)))
}
