//! The methods that read a collection. Anything with elements has them: lists, ranges, and the embedder's objects.

use std::slice;

use kiln_syntax::tree::Binary;

use super::iterators::Cursor;
use super::slices::{self, Subscript};
use super::{Standard, Text, checked_size, display, lists, maps, ordering, ranges::Range};
use crate::{
    Callback, ClassBuilder, Error, FromValue, List, ListKind, Map, Result, Value, compare, operators, runtime,
};

pub(crate) static ITERABLE: Standard = Standard::new("java.lang.Iterable", |class| {
    declare_access(class);
    declare_searches(class);
    declare_loops(class);
    declare_transformations(class);
    declare_groupings(class);
    declare_algebra(class);
    declare_conversions(class);
    ordering::declare_sorting(class);
});

/// The elements of a receiver, as they were when the call began.
pub(super) struct Items {
    pub source: Value,
    pub all: Vec<Value>,
}

impl FromValue for Items {
    fn from_value(value: &Value) -> Result<Option<Items>> {
        Ok(value.items()?.map(|all| Items { source: value.clone(), all }))
    }
}

impl Items {
    /// A new collection of the receiver's kind.
    pub(super) fn like(&self, items: Vec<Value>) -> List {
        match &self.source {
            Value::List(list) if list.is_set() => List::of_kind(list.kind(), items),
            Value::Object(object) if object.class().is_a("java.util.Set") => List::set_of(items),
            _ => List::new(items),
        }
    }

    /// The same, but an array stays one.
    pub(super) fn same_kind(&self, items: Vec<Value>) -> List {
        if matches!(&self.source, Value::List(list) if list.is_array()) {
            List::array_of(items)
        } else {
            self.like(items)
        }
    }

    pub(super) fn filter(&self, mut keeps: impl FnMut(&Value) -> Result<bool>) -> Result<Vec<Value>> {
        self.all.iter().filter_map(|item| keeps(item).map(|keep| keep.then(|| item.clone())).transpose()).collect()
    }

    pub(super) fn map(&self, code: &Callback) -> Result<Vec<Value>> {
        self.all.iter().map(|item| code.apply(item)).collect()
    }

    fn position(&self, mut accepts: impl FnMut(&Value) -> Result<bool>) -> Result<Option<usize>> {
        self.all
            .iter()
            .enumerate()
            .find_map(|(index, item)| accepts(item).map(|it| it.then_some(index)).transpose())
            .transpose()
    }

    pub(super) fn end(&self, index: usize, method: &str) -> Result<Value> {
        let message = || format!("Cannot access {method}() element from an empty collection");
        self.all.get(index).cloned().ok_or_else(|| Error::no_such_element(message()))
    }

    fn has(&self, value: &Value) -> bool {
        self.all.iter().any(|item| compare::same_key(item, value))
    }
}

/// Without a closure, an element's own truth is the test.
fn passes(test: &Option<Callback>, item: &Value) -> Result<bool> {
    test.as_ref().map_or_else(|| item.truthy(), |test| test.test(item))
}

fn mapped(code: &Option<Callback>, item: &Value) -> Result<Value> {
    code.as_ref().map_or_else(|| Ok(item.clone()), |code| code.apply(item))
}

fn index_or_none(index: Option<usize>) -> i64 {
    index.map_or(-1, |index| index as i64)
}

fn declare_access(class: &mut ClassBuilder) {
    class.method("size", |this: Items| this.all.len()).method("isEmpty", |this: Items| this.all.is_empty());
    class.methods(&["first", "head"], |this: Items| this.end(0, "first"));
    class.method("last", |this: Items| this.end(this.all.len().wrapping_sub(1), "last"));
    class.method("tail", |this: Items| this.end(0, "tail").map(|_| this.same_kind(this.all[1..].to_vec())));
    class.method("init", |this: Items| {
        this.end(0, "init").map(|_| this.same_kind(this.all[..this.all.len() - 1].to_vec()))
    });
    class.method("get", |this: Items, index: i64| Ok(this.all[slices::existing(index, this.all.len())?].clone()));
    class.method("getAt", |this: Items, subscript: Subscript| match subscript {
        Subscript::One(index) => Ok(Value::from(this.all.get(slices::from_end(index, this.all.len())? as usize))),
        several => several.select(&this.all).map(Value::from),
    });
    class.method("subList", |this: Items, start: i64, end: i64| {
        Ok(this.all[slices::between(start, end, this.all.len())?].to_vec())
    });
    for (name, from_right, keeps_front) in
        [("take", false, true), ("drop", false, false), ("takeRight", true, false), ("dropRight", true, true)]
    {
        class.method(name, move |this: Items, count: i64| {
            let count = slices::at_most(count, this.all.len());
            let (front, back) = this.all.split_at(if from_right { this.all.len() - count } else { count });
            this.same_kind(if keeps_front { front } else { back }.to_vec())
        });
    }
    for (name, keeps_front) in [("takeWhile", true), ("dropWhile", false)] {
        class.method(name, move |this: Items, test: Callback| {
            let (front, back) =
                this.all.split_at(this.position(|item| Ok(!test.test(item)?))?.unwrap_or(this.all.len()));
            Ok(this.same_kind(if keeps_front { front } else { back }.to_vec()))
        });
    }
    class.property("indices", |this: Items| Range::between(&Value::Int(0), &this.all.len().into(), false));
}

fn declare_searches(class: &mut ClassBuilder) {
    class.method("contains", |this: Items, value: Value| this.has(&value));
    class.method("containsAll", |this: Items, others: Vec<Value>| others.iter().all(|other| this.has(other)));
    class.method("containsAll", |this: Items, others: crate::Rest| others.0.iter().all(|other| this.has(other)));
    class.method("indexOf", |this: Items, value: Value| {
        index_or_none(this.all.iter().position(|it| compare::same_key(it, &value)))
    });
    class.method("lastIndexOf", |this: Items, value: Value| {
        index_or_none(this.all.iter().rposition(|it| compare::same_key(it, &value)))
    });
    class.method("find", |this: Items, test: Option<Callback>| {
        Ok(this.position(|it| passes(&test, it))?.map(|index| this.all[index].clone()))
    });
    class.method("findAll", |this: Items, test: Option<Callback>| Ok(this.like(this.filter(|it| passes(&test, it))?)));
    class.method("findIndexOf", |this: Items, test: Callback| this.position(|it| test.test(it)).map(index_or_none));
    let indices = |this: &Items, test: &Callback| -> Result<Vec<usize>> {
        let verdicts = this.all.iter().map(|item| test.test(item)).collect::<Result<Vec<_>>>()?;
        Ok((0..verdicts.len()).filter(|index| verdicts[*index]).collect())
    };
    class.method("findLastIndexOf", move |this: Items, test: Callback| Ok(index_or_none(indices(&this, &test)?.pop())));
    class.method("findIndexValues", move |this: Items, test: Callback| indices(&this, &test));
    let first_result = |this: Items, code: Callback| {
        this.all.iter().map(|item| code.apply(item)).find(|result| !matches!(result, Ok(Value::Null))).transpose()
    };
    class.method("findResult", first_result);
    class.method("findResult", move |this: Items, otherwise: Value, code: Callback| {
        Ok(first_result(this, code)?.unwrap_or(otherwise))
    });
    class.method("findResults", |this: Items, code: Callback| {
        Ok(this.map(&code)?.into_iter().filter(|it| !it.is_null()).collect::<List>())
    });
    class.method("grep", |this: Items, pattern: Option<Value>| {
        Ok(this.like(
            this.filter(|it| pattern.as_ref().map_or_else(|| it.truthy(), |pattern| operators::is_case(pattern, it)))?,
        ))
    });
    class.method("any", |this: Items, test: Option<Callback>| Ok(this.position(|it| passes(&test, it))?.is_some()));
    class.method("every", |this: Items, test: Option<Callback>| {
        Ok(this.position(|it| Ok(!passes(&test, it)?))?.is_none())
    });
    class.method("count", |this: Items, test: Callback| Ok(this.filter(|it| test.test(it))?.len()));
    class.method("count", |this: Items, value: Value| Ok(this.filter(|it| it.equals(&value))?.len()));
}

fn declare_loops(class: &mut ClassBuilder) {
    class.methods(&["each", "forEach"], |this: Items, code: Callback| {
        this.all.iter().try_for_each(|item| code.apply(item).map(drop)).map(|()| this.source)
    });
    class.method("reverseEach", |this: Items, code: Callback| {
        this.all.iter().rev().try_for_each(|item| code.apply(item).map(drop)).map(|()| this.source)
    });
    class.method("eachWithIndex", |this: Items, code: Callback| {
        let mut numbered = this.all.into_iter().enumerate();
        numbered.try_for_each(|(index, item)| code.call(&[item, index.into()]).map(drop)).map(|()| this.source)
    });
    let fold = |items: &[Value], first: Value, code: &Callback| {
        items.iter().try_fold(first, |sum, item| code.call(&[sum, item.clone()]))
    };
    class.method("inject", move |this: Items, code: Callback| {
        this.end(0, "inject").and_then(|first| fold(&this.all[1..], first, &code))
    });
    class.method("inject", move |this: Items, first: Value, code: Callback| fold(&this.all, first, &code));
    class.method("sum", |this: Items, code: Option<Callback>| sum(&this, None, &code));
    class.method("sum", |this: Items, first: Value, code: Option<Callback>| sum(&this, Some(first), &code));
    class.method("average", |this: Items, code: Option<Callback>| {
        operators::binary(Binary::Divide, &sum(&this, None, &code)?.into(), &this.all.len().into())
    });
    class.method("join", |this: Items, separator: Option<Text>| {
        display::join(&this.all, separator.as_deref().unwrap_or(""))
    });
}

fn sum(items: &Items, first: Option<Value>, code: &Option<Callback>) -> Result<Option<Value>> {
    items.all.iter().try_fold(first, |sum, item| {
        let term = mapped(code, item)?;
        sum.map_or(Ok(term.clone()), |sum| operators::binary(Binary::Plus, &sum, &term)).map(Some)
    })
}

fn declare_transformations(class: &mut ClassBuilder) {
    class.method("collect", |this: Items, code: Option<Callback>| {
        this.all.iter().map(|it| mapped(&code, it)).collect::<Result<List>>()
    });
    class.method("collect", |this: Items, into: List, code: Callback| {
        this.map(&code)?.into_iter().for_each(|item| into.push(item));
        Ok(into)
    });
    class.method("collectMany", |this: Items, code: Callback| {
        Ok(this.map(&code)?.iter().map(Value::to::<Vec<Value>>).collect::<Result<Vec<_>>>()?.concat())
    });
    class.method("collectEntries", |this: Items, code: Option<Callback>| {
        maps::collect_entries(Map::new(), this.all.iter().map(|item| mapped(&code, item)))
    });
    class.method("collectEntries", |this: Items, into: Map, code: Option<Callback>| {
        maps::collect_entries(into, this.all.iter().map(|item| mapped(&code, item)))
    });
    class.method("flatten", |this: Items| {
        let mut flat = Vec::new();
        flatten(&this.all, &mut flat).map(|()| this.like(flat))
    });
    class.methods(&["reverse", "reversed", "asReversed"], |this: Items| {
        this.same_kind(this.all.iter().rev().cloned().collect())
    });
    class.method("withIndex", |this: Items, first: Option<i64>| {
        this.all
            .into_iter()
            .zip(first.unwrap_or(0)..i64::MAX)
            .map(|(item, index)| vec![item, index.into()])
            .collect::<List>()
    });
    class.method("indexed", |this: Items, first: Option<i64>| {
        (first.unwrap_or(0)..i64::MAX).zip(this.all).collect::<Map>()
    });
    class.method("transpose", |rows: Vec<Vec<Value>>| {
        let column = |index: usize| rows.iter().map(|row| &row[index]).collect::<List>();
        (0..rows.iter().map(Vec::len).min().unwrap_or(0)).map(column).collect::<List>()
    });
    class.method("combinations", |this: Items, code: Option<Callback>| {
        combinations(&this.all)?.into_iter().map(|each| mapped(&code, &each.into())).collect::<Result<List>>()
    });
    class.method("eachCombination", |this: Items, code: Callback| {
        combinations(&this.all)?.into_iter().try_for_each(|each| code.apply(&each.into()).map(drop))
    });
}

/// Only collections are opened: the embedder's other iterables stay whole, as they do in Groovy.
fn flatten(items: &[Value], flat: &mut Vec<Value>) -> Result<()> {
    runtime::step()?;
    for item in items {
        let is_collection = matches!(item, Value::List(_)) || item.type_of().is_a("java.util.Collection");
        match if is_collection { item.items()? } else { None } {
            Some(inner) => flatten(&inner, flat)?,
            None => flat.push(item.clone()),
        }
    }
    Ok(())
}

/// The first factor varies fastest.
fn combinations(factors: &[Value]) -> Result<Vec<Vec<Value>>> {
    let mut all = Vec::from_iter((!factors.is_empty()).then(Vec::new));
    for factor in factors {
        let choices = factor.items()?.unwrap_or_else(|| vec![factor.clone()]);
        checked_size((all.len() * choices.len()) as i64)?;
        all = choices
            .iter()
            .flat_map(|choice| all.iter().map(|known| [known, slice::from_ref(choice)].concat()))
            .collect();
    }
    Ok(all)
}

fn declare_groupings(class: &mut ClassBuilder) {
    class.method("groupBy", |this: Items, first: Callback, more: crate::Rest| {
        let groups = group(&this.all, |item| first.apply(item))?;
        if more.0.is_empty() {
            return Ok(groups);
        }
        groups.entries().into_iter().map(|(key, group)| Ok((key, group.call("groupBy", &more.0)?))).collect()
    });
    class.method("countBy", |this: Items, key: Callback| -> Result<Map> {
        let groups = group(&this.all, |item| key.apply(item))?.entries();
        groups.into_iter().map(|(key, group)| Ok((key, group.to::<List>()?.len()))).collect()
    });
    class.method("split", |this: Items, test: Callback| {
        let mut rejected = Vec::new();
        let accepted =
            this.filter(|item| test.test(item).inspect(|passes| rejected.extend((!passes).then(|| item.clone()))))?;
        Ok(vec![this.like(accepted), this.like(rejected)])
    });
    let collate = |this: Items, size: i64, step: i64, keeps_remainder: bool| {
        let size = if size > 0 { size as usize } else { this.all.len() };
        let starts = (0..this.all.len()).step_by(if step > 0 { step as usize } else { size.max(1) });
        let windows = starts.map(|start| &this.all[start..this.all.len().min(start.saturating_add(size))]);
        windows.filter(|window| keeps_remainder || window.len() == size).map(<[Value]>::to_vec).collect::<List>()
    };
    class.method("collate", move |this: Items, size: i64, keeps: Option<bool>| {
        collate(this, size, size, keeps != Some(false))
    });
    class.method("collate", move |this: Items, size: i64, step: i64, keeps: Option<bool>| {
        collate(this, size, step, keeps != Some(false))
    });
}

/// Lists of the items, by key.
pub(super) fn group(items: &[Value], key_of: impl Fn(&Value) -> Result<Value>) -> Result<Map> {
    let groups = Map::new();
    for item in items {
        let key = key_of(item)?;
        let group = groups.lookup(&key).map_or_else(|| Ok(List::default()), |group| group.to())?;
        group.push(item);
        groups.insert(key, group);
    }
    Ok(groups)
}

fn declare_algebra(class: &mut ClassBuilder) {
    class.method("plus", |this: Items, other: Value| Ok(this.same_kind([&this.all[..], &operand(other)?].concat())));
    class.method("minus", |this: Items, other: Value| {
        let removed = List::set_of(operand(other)?);
        Ok(this.same_kind(this.filter(|item| Ok(!removed.contains(item)))?))
    });
    class.method("multiply", |this: Items, times: i64| {
        let length = checked_size(times.max(0).saturating_mul(this.all.len() as i64))?;
        Ok(this.all.iter().cycle().take(length).collect::<List>())
    });
    class.method("intersect", |this: Items, other: Items| Ok(this.like(other.filter(|item| Ok(this.has(item)))?)));
    class.method("disjoint", |this: Items, other: Items| !other.all.iter().any(|item| this.has(item)));
}

/// The right side of `+` or `-`: several elements, or one.
fn operand(value: Value) -> Result<Vec<Value>> {
    Ok(value.items()?.unwrap_or_else(|| vec![value]))
}

fn declare_conversions(class: &mut ClassBuilder) {
    class.methods(&["toList", "asList", "asCollection"], |this: Items| this.all);
    class.method("toSet", |this: Items| List::hash_set(this.all.len(), this.all));
    class.method("toArray", |this: Items, _: Option<Value>| List::of_kind(ListKind::Array, this.all));
    class.method("toListString", |this: Items| Value::from(this.all).text());
    class.methods(&["asImmutable", "asUnmodifiable"], |this: Items| this.same_kind(this.all.clone()).read_only());
    class.methods(&["asSynchronized", "clone"], |this: Items| this.same_kind(this.all.clone()));
    class.methods(&["iterator", "listIterator"], |this: Items| Cursor::over(this));
    class.method("execute", |this: Items, environment: Option<Value>, directory: Option<std::path::PathBuf>| {
        super::processes::execute(this.all.iter().map(Value::text).collect::<Result<_>>()?, environment, directory)
    });
    class.methods(&["stream", "parallelStream"], super::pipelines::stream);
    lists::declare_bytes(class);
}
