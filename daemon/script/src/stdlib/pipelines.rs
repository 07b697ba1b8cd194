//! `Optional`, `Stream` and `Collectors`. Each step of a stream runs on all elements before the next one starts.

use std::cmp::Ordering;

use super::iterables::group;
use super::{Standard, Text, display, lists, ordering, ranges::Range};
use crate::{Callback, Class, ClassBuilder, Closure, Error, Gc, List, Map, Object, Rest, Result, Value, object};

pub(super) static CLASSES: &[&Standard] = &[&OPTIONAL, &STREAM, &INT_STREAM, &COLLECTORS];

/// Null if it is empty.
struct Optional(Value);

fn optional(value: impl Into<Value>) -> Value {
    Value::object(Optional(value.into()))
}

impl Optional {
    fn present(&self) -> Option<&Value> {
        Some(&self.0).filter(|value| !value.is_null())
    }
}

impl Object for Optional {
    fn class(&self) -> &'static Class {
        &OPTIONAL
    }

    fn text(&self) -> Result<Option<String>> {
        self.present()
            .map_or(Ok("Optional.empty".to_owned()), |value| Ok(format!("Optional[{}]", value.text()?)))
            .map(Some)
    }

    fn equals(&self, other: &Value) -> Result<Option<bool>> {
        other.exactly::<Optional>().map_or(Ok(false), |other| self.0.equals(&other.0)).map(Some)
    }
}

static OPTIONAL: Standard = Standard::new("java.util.Optional", |class| {
    type This = Gc<Optional>;
    class.function("empty", || optional(())).function("ofNullable", |value: Value| optional(value));
    class.function("of", |value: Option<Value>| value.map(optional).ok_or_else(|| Error::null_pointer("")));
    class
        .methods(&["isPresent", "asBoolean"], |this: This| !this.0.is_null())
        .method("isEmpty", |this: This| this.0.is_null());
    class.methods(&["get", "orElseThrow", "getAsInt"], |this: This| {
        this.present().cloned().ok_or_else(|| Error::no_such_element("No value present"))
    });
    class.method("orElseThrow", |this: This, make: Callback| {
        this.present().map_or_else(|| Err(make.call(&[])?.to()?), |it| Ok(it.clone()))
    });
    class.method("orElse", |this: This, otherwise: Value| this.present().cloned().unwrap_or(otherwise));
    class.method("orElseGet", |this: This, make: Callback| this.present().cloned().map_or_else(|| make.call(&[]), Ok));
    class.method("or", |this: This, make: Callback| if this.0.is_null() { make.call(&[]) } else { Ok(this.into()) });
    class.method("map", |this: This, code: Callback| this.present().map(|it| code.apply(it)).transpose().map(optional));
    class.method("flatMap", |this: This, code: Callback| this.present().map_or(Ok(this.into()), |it| code.apply(it)));
    class.method("filter", |this: This, test: Callback| {
        Ok(optional(this.present().map_or(Ok(false), |it| test.test(it))?.then_some(&this.0)))
    });
    class.methods(&["ifPresent", "ifPresentOrElse"], |this: This, code: Callback, otherwise: Option<Callback>| {
        this.present().map(|it| code.apply(it)).or_else(|| otherwise.map(|code| code.call(&[]))).transpose().map(drop)
    });
    class.method("stream", |this: This| stream(this.present().cloned().into_iter().collect()));
});

struct Stream(Vec<Value>);

pub(super) fn stream(items: Vec<Value>) -> Value {
    Value::object(Stream(items))
}

impl Object for Stream {
    fn class(&self) -> &'static Class {
        &STREAM
    }

    fn items(&self) -> Result<Option<Vec<Value>>> {
        Ok(Some(self.0.clone()))
    }
}

static STREAM: Standard = Standard::new("java.util.stream.Stream", |class| {
    class.function("of", |items: Rest| stream(items.0)).function("empty", || stream(Vec::new()));
    class.function("concat", |first: Vec<Value>, second: Vec<Value>| stream([first, second].concat()));
    let steps = [
        (&["map", "mapToInt", "mapToLong", "mapToDouble", "mapToObj"][..], "collect"),
        (&["filter"], "findAll"),
        (&["flatMap"], "collectMany"),
        (&["peek"], "each"),
        (&["sorted"], "toSorted"),
        (&["distinct"], "toUnique"),
        (&["limit"], "take"),
        (&["skip"], "drop"),
        (&["takeWhile"], "takeWhile"),
        (&["dropWhile"], "dropWhile"),
        (&["boxed", "parallel", "sequential"], "toList"),
    ];
    for (names, method) in steps {
        class.methods(names, move |items: Vec<Value>, arguments: Rest| {
            Value::from(items).call(method, &arguments.0)?.to().map(stream)
        });
    }
    declare_results(class);
});

fn declare_results(class: &mut ClassBuilder) {
    let on_list = |items: Vec<Value>, method: &str, arguments: &[Value]| Value::from(items).call(method, arguments);
    class.method("anyMatch", move |items: Vec<Value>, test: Value| on_list(items, "any", &[test]));
    class.method("allMatch", move |items: Vec<Value>, test: Value| on_list(items, "every", &[test]));
    class.method("noneMatch", move |items: Vec<Value>, test: Value| Ok(!on_list(items, "any", &[test])?.truthy()?));
    class.method("sum", move |items: Vec<Value>| on_list(items, "sum", &[0.into()]));
    class
        .method("reduce", move |items: Vec<Value>, first: Value, code: Value| on_list(items, "inject", &[first, code]));
    class.method("reduce", move |items: Vec<Value>, code: Value| {
        (!items.is_empty()).then(|| on_list(items, "inject", &[code])).transpose().map(optional)
    });
    class.method("count", |items: Vec<Value>| items.len()).method("close", |_: Value| ());
    class.methods(&["findFirst", "findAny"], |items: Vec<Value>| optional(items.first()));
    for (name, wanted) in [("min", Ordering::Less), ("max", Ordering::Greater)] {
        class.method(name, move |items: Vec<Value>, order: Option<Callback>| {
            ordering::extreme(items, order.as_ref(), wanted).map(optional)
        });
    }
    class.method("collect", |items: Vec<Value>, collector: Gc<Collector>| collector.0.call(&items));
}

static INT_STREAM: Standard = Standard::new("java.util.stream.IntStream", |class| {
    for (name, includes_end) in [("range", false), ("rangeClosed", true)] {
        class.function(name, move |start: i64, end: i64| {
            if start > end {
                Ok(stream(Vec::new()))
            } else {
                Range::between(&start.into(), &end.into(), includes_end)?.to().map(stream)
            }
        });
    }
    class.extends(&STREAM);
});

/// Takes the elements as its arguments.
struct Collector(Closure);
object!(Collector, COLLECTORS);

fn collector<T: Into<Value>>(collect: impl Fn(&[Value]) -> Result<T> + 'static) -> Value {
    Value::object(Collector(Closure::native(move |items| collect(items).map(Into::into))))
}

static COLLECTORS: Standard = Standard::new("java.util.stream.Collectors", |class| {
    for name in ["toList", "toUnmodifiableList"] {
        class.function(name, || collector(|items| Ok(items.to_vec())));
    }
    class.function("toSet", || collector(|items| Ok(lists::hash_set(items.to_vec()))));
    class.function("counting", || collector(|items| Ok(items.len())));
    class.function("toCollection", |make: Callback| {
        collector(move |items| {
            make.call(&[]).and_then(|into| into.call("addAll", &[items.to_vec().into()]).map(|_| into))
        })
    });
    class.function("joining", |separator: Option<Text>, prefix: Option<Text>, suffix: Option<Text>| {
        let [separator, prefix, suffix] = [separator, prefix, suffix].map(Option::unwrap_or_default);
        collector(move |items| Ok(format!("{prefix}{}{suffix}", display::join(items, &separator)?)))
    });
    class.function("toMap", |key: Callback, value: Callback, merge: Option<Callback>| {
        collector(move |items| {
            let map = Map::new().hashed();
            for item in items {
                let (key, value) = (key.apply(item)?, value.apply(item)?);
                let merged = match (map.lookup(&key), &merge) {
                    (None, _) => value,
                    (Some(old), Some(merge)) => merge.call(&[old, value])?,
                    (Some(_), None) => return Err(Error::illegal_state(format!("Duplicate key {}", key.text()?))),
                };
                map.insert(key, merged);
            }
            Ok(map)
        })
    });
    class.function("mapping", |code: Callback, then: Gc<Collector>| {
        collector(move |items| then.0.call(&items.iter().map(|item| code.apply(item)).collect::<Result<Vec<_>>>()?))
    });
    class.function("groupingBy", |key: Callback, then: Option<Gc<Collector>>| {
        collector(move |items| {
            let map = Map::new().hashed();
            for (key, members) in group(items, |item| key.apply(item))?.entries() {
                map.insert(key, then.map_or(Ok(members.clone()), |then| then.0.call(&members.to::<List>()?.to_vec()))?);
            }
            Ok(map)
        })
    });
});
