//! `java.lang.Class`.

use super::{Standard, Text};
use crate::host::host;
use crate::{Error, Rest, Result, Type, Value, missing, object};

pub(super) static CLASSES: &[&Standard] = &[&CLASS];

pub(super) static CLASS: Standard = Standard::new("java.lang.Class", |class| {
    class.methods(&["getName", "getCanonicalName", "getTypeName"], |this: Type| this.name().to_owned());
    class.property("simpleName", |this: Type| this.simple_name().to_owned());
    class.property("packageName", |this: Type| {
        this.name().rsplit_once('.').map_or("", |(package, _)| package).to_owned()
    });
    // `String.class` is the class itself.
    class.property("class", |this: Type| this);
    class.method("isEnum", |this: Type| this.is_a("java.lang.Enum"));
    class.method("isArray", |this: Type| this.name().starts_with('[') || this.name().ends_with(']'));
    class.method("getEnumConstants", |this: Type| Value::Type(this).try_call("values", &[]));
    class.method("getSuperclass", superclass);
    class.method("isInstance", |this: Type, value: Value| value.is_instance(&this));
    class.method("isAssignableFrom", |this: Type, other: Type| other.is_subtype_of(&this));
    class.method("cast", |this: Type, value: Value| crate::coerce::cast(&value, &this, false));
    class
        .method("newInstance", |this: Type, arguments: Rest| crate::classes::create(&this, &arguments.0, &Value::Null));
    class.property("classLoader", |_: Type| Value::object(Loader));
    for (method, conversion) in RESOURCE_METHODS {
        class.method(method, move |this: Type, name: Text| {
            let package = this.name().split_inclusive('.').take_while(|part| part.starts_with(char::is_lowercase));
            let beside_class = || package.collect::<String>().replace('.', "/") + &name;
            resource(&name.strip_prefix('/').map_or_else(beside_class, str::to_owned), conversion)
        });
    }
    class.function("forName", |name: Text| {
        Type::find(&name).or_else(|| crate::foreign::class_for_name(&name)).ok_or_else(|| {
            match crate::class::is_standard_name(&name) {
                true => missing::class(&name),
                false => Error::of_class("java.lang.ClassNotFoundException", &*name),
            }
        })
    });
});

/// Each with the method of a file that gives its result.
const RESOURCE_METHODS: [(&str, &str); 2] = [("getResource", "toURL"), ("getResourceAsStream", "newInputStream")];

fn resource(name: &str, conversion: &str) -> Result<Option<Value>> {
    host()?.find_resource(name).map(|file| Value::from(file).call(conversion, &[])).transpose()
}

/// The one loader of all interpreted classes.
struct Loader;
object!(Loader, LOADER);

static LOADER: Standard = Standard::new("java.lang.ClassLoader", |class| {
    class.method("loadClass", |_: Value, name: Value| Value::from(Type::host(&CLASS)).call("forName", &[name]));
    for (method, conversion) in RESOURCE_METHODS {
        class.method(method, move |_: Value, name: Text| resource(&name, conversion));
    }
});

fn superclass(class: Type) -> Result<Option<Type>> {
    if class.as_foreign().is_some() {
        return crate::foreign::call_instead(&class.into(), "getSuperclass", &[], missing::class("the superclass"))?
            .to();
    }
    let (parent, base) = match class.as_script() {
        Some(script) => script.lineage().map(|lineage| (lineage.parent, lineage.host_base))?,
        None if class.name() == "java.lang.Object" => return Ok(None),
        None => (None, class.host_class().and_then(|host| host.parents().first().copied())),
    };
    Ok(parent.map(Type::script).or(base.map(Type::host)).or_else(|| Type::find("java.lang.Object")))
}
