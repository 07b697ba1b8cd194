//! `.project`: the project's name, natures, builders, links and filters.

use std::sync::LazyLock;

use kiln_dsl::errors::invalid_data;
use kiln_dsl::files::Anchor;
use kiln_dsl::objects::{Access, Bean, Fields, Kind};
use kiln_dsl::xml::Element;
use kiln_script::{Callback, Class, ClassBuilder, Gc, List, Map, Result, Value};

use super::source_folders;
use crate::generator::{Format, Merge, XML_MERGER, model_class};
use crate::projects::default_name;

/// Each list of the model, with the element that holds it, and how its items are read and written.
struct Section {
    property: &'static str,
    element: &'static str,
    item: &'static str,
    read: fn(&Element) -> Result<Value>,
    write: fn(&Value, &'static str) -> Result<Element>,
}

const SECTIONS: [Section; 5] = [
    Section {
        property: "referencedProjects",
        element: "projects",
        item: "project",
        read: read_text,
        write: write_text,
    },
    Section { property: "natures", element: "natures", item: "nature", read: read_text, write: write_text },
    Section {
        property: "buildCommands",
        element: "buildSpec",
        item: "buildCommand",
        read: read_command,
        write: write_command,
    },
    Section {
        property: "linkedResources",
        element: "linkedResources",
        item: "link",
        read: read_link,
        write: write_link,
    },
    Section {
        property: "resourceFilters",
        element: "filteredResources",
        item: "filter",
        read: read_filter,
        write: write_filter,
    },
];

pub(super) fn classes() -> Vec<&'static Class> {
    vec![&MODEL, &CONTENT, &COMMAND, &LINK, &FILTER, &MATCHER, &APPLIES_TO, &FILTER_TYPE]
}

pub(super) static TASK: LazyLock<Class> = LazyLock::new(|| {
    let file = |model: Gc<Bean>| Ok(model.project()?.dir().join(".project"));
    Format { model: "eclipse.project", hooks: "file", file, generate }
        .task_class("org.gradle.plugins.ide.eclipse.GenerateEclipseProject", "projectModel")
});

fn declare_lists(c: &mut ClassBuilder) {
    c.fields(&["natures", "buildCommands"], Kind::List).fields(&["referencedProjects", "resourceFilters"], Kind::Set);
}

pub(super) static MODEL: LazyLock<Class> = LazyLock::new(|| {
    model_class("eclipse.model.EclipseProject", |c| {
        let add =
            |this: Gc<Bean>, list: &str, item: Gc<Bean>| this.child(list)?.call("add", &[item.this()]).map(|_| item);
        declare_lists(c);
        c.field_from("name", Kind::Text, default_name)
            .field_from("comment", Kind::Text, |this: Gc<Bean>| this.project()?.read("description"))
            .field("linkedResources", Kind::Set)
            .appender("natures", "natures")
            .appender("referencedProjects", "referencedProjects")
            .nested("file", &XML_MERGER)
            .method("buildCommand", move |this: Gc<Bean>, name: String| {
                add(this, "buildCommands", command(name, None)?)
            })
            .method("buildCommand", move |this: Gc<Bean>, arguments: Map, name: String| {
                add(this, "buildCommands", command(name, Some(arguments))?)
            })
            .method("linkedResource", move |this: Gc<Bean>, parts: Map| add(this, "linkedResources", link(&parts)?))
            .method("resourceFilter", move |this: Gc<Bean>, action: Callback| {
                add(this, "resourceFilters", configured(&FILTER, &action)?)
            });
    })
});

static CONTENT: LazyLock<Class> = LazyLock::new(|| {
    model_class("eclipse.model.Project", |c| {
        declare_lists(c);
        c.fields(&["name", "comment"], Kind::Text).field("linkedResources", Kind::Set);
    })
});

fn generate(model: Gc<Bean>, merge: &Merge) -> Result<Vec<u8>> {
    let mut root = merge.present_xml()?.unwrap_or_else(|| Element::new("projectDescription"));
    let content = model.child_bean(&CONTENT)?;
    ["name", "comment"].iter().try_for_each(|name| content.write(name, root.text_of(name)))?;
    for section in &SECTIONS {
        let present = root.all(section.element).flat_map(|list| list.all(section.item));
        content.write(section.property, present.map(section.read).collect::<Result<Vec<_>>>()?)?;
    }
    merge.around(content, || merge_model(model, content))?;
    root.children.retain(|child| {
        !["name", "comment"].contains(&&*child.name) && SECTIONS.iter().all(|it| it.element != child.name)
    });
    for name in ["name", "comment"] {
        root.children.push(Element::of_text(name, content.read_text(name)?.unwrap_or_default()));
    }
    for section in &SECTIONS {
        let items = content.read_items(section.property)?;
        let mut items = items.iter().map(|item| (section.write)(item, section.item)).collect::<Result<Vec<_>>>()?;
        for (index, filter) in items.iter_mut().enumerate().filter(|(_, item)| item.name == "filter") {
            filter.children.insert(0, Element::of_text("id", (index + 1).to_string()));
        }
        root.children.push(Element::new(section.element).holding(items));
    }
    merge.finish_xml(root, "\t")
}

/// The model's items come after the file's, unless the file has them.
fn merge_model(model: Gc<Bean>, content: Gc<Bean>) -> Result<()> {
    ["name", "comment"].iter().try_for_each(|name| content.write(name, model.read(name)?))?;
    for section in &SECTIONS {
        let mut offered = [content.read_items(section.property)?, model.read_items(section.property)?].concat();
        // As in Gradle, a script that declares a link has to declare all.
        if section.item == "link" && model.read_items(section.property)?.is_empty() {
            offered.extend(links_to_sources(model)?);
        }
        let (mut kept, mut written) = (Vec::new(), Vec::new());
        for item in offered {
            let element = (section.write)(&item, section.item)?;
            if !written.contains(&element) {
                written.push(element);
                kept.push(item);
            }
        }
        content.write(section.property, kept)?;
    }
    Ok(())
}

/// Eclipse reaches a source directory outside the project only through a link.
fn links_to_sources(model: Gc<Bean>) -> Result<Vec<Value>> {
    let folders = source_folders::folders(model.project()?, crate::projects::source_sets(model.project()?)?)?;
    let link_to = |folder: source_folders::Folder| {
        let parts = [("name", folder.path), ("type", "2".to_owned()), ("location", folder.dir.display().to_string())];
        link(&Map::from_iter(parts)).map(Value::from)
    };
    folders.into_iter().filter(|folder| folder.is_linked).map(link_to).collect()
}

fn read_text(element: &Element) -> Result<Value> {
    Ok(element.text.clone().unwrap_or_default().into())
}

fn write_text(text: &Value, name: &'static str) -> Result<Element> {
    Ok(Element::of_text(name, text.text()?))
}

fn configured(class: &'static Class, action: &Callback) -> Result<Gc<Bean>> {
    let bean = Bean::new(class, Anchor::Build)?;
    action.configure(&bean.this()).map(|_| bean)
}

static COMMAND: LazyLock<Class> = LazyLock::new(|| {
    model_class("eclipse.model.BuildCommand", |c| {
        c.constructor(command).field("name", Kind::Text).field("arguments", Kind::Map);
    })
});

fn command(name: String, arguments: Option<Map>) -> Result<Gc<Bean>> {
    let command = Bean::new(&COMMAND, Anchor::Build)?;
    command.write("name", name)?;
    command.write("arguments", arguments).map(|()| command)
}

fn read_command(element: &Element) -> Result<Value> {
    let entries = element.all("arguments").flat_map(|arguments| arguments.all("dictionary"));
    let arguments = Map::from_iter(entries.map(|entry| (entry.text_of("key"), entry.text_of("value"))));
    command(element.text_of("name").unwrap_or_default().to_owned(), Some(arguments)).map(Value::from)
}

fn write_command(command: &Value, name: &'static str) -> Result<Element> {
    let mut arguments = Element::new("arguments");
    for (key, value) in command.child("arguments")?.to::<Map>()?.entries() {
        arguments
            .children
            .push(Element::new("dictionary").holding([write_text(&key, "key")?, write_text(&value, "value")?]));
    }
    Ok(Element::new(name).holding([Element::of_text("name", command.require_text("name")?), arguments]))
}

/// Each property, with its element.
const LINK_PARTS: [(&str, &str); 4] =
    [("name", "name"), ("type", "type"), ("location", "location"), ("locationUri", "locationURI")];

static LINK: LazyLock<Class> = LazyLock::new(|| {
    model_class("eclipse.model.Link", |c| {
        c.fields(&LINK_PARTS.map(|part| part.0), Kind::Text).constructor(
            |name: Value, kind: Value, location: Value, uri: Value| {
                link(&Map::from_iter(LINK_PARTS.map(|part| part.0).into_iter().zip([name, kind, location, uri])))
            },
        );
    })
});

fn link(parts: &Map) -> Result<Gc<Bean>> {
    let link = Bean::new(&LINK, Anchor::Build)?;
    parts.entries().into_iter().try_for_each(|(name, value)| link.write(&name.text()?, value))?;
    let has = |name| link.read_flag(name);
    if !has("name")? || !has("type")? || has("location")? == has("locationUri")? {
        return Err(invalid_data("A linked resource needs a name, a type, and either a location or a locationUri."));
    }
    Ok(link)
}

fn read_link(element: &Element) -> Result<Value> {
    link(&Map::from_iter(LINK_PARTS.map(|(property, name)| (property, element.text_of(name))))).map(Value::from)
}

fn write_link(link: &Value, name: &'static str) -> Result<Element> {
    let mut element = Element::new(name);
    for (property, name) in LINK_PARTS {
        element.children.extend(link.read_text(property)?.map(|text| Element::of_text(name, text)));
    }
    Ok(element)
}

/// Eclipse's bits for a filter's type.
const FILTER_TYPES: [(&str, u32); 2] = [("INCLUDE_ONLY", 1), ("EXCLUDE_ALL", 2)];
const FILTER_TARGETS: [(&str, u32); 3] = [("FILES", 4), ("FOLDERS", 8), ("FILES_AND_FOLDERS", 12)];
const RECURSIVE: u32 = 16;

static APPLIES_TO: LazyLock<Class> = LazyLock::new(|| {
    Class::enumeration("org.gradle.plugins.ide.eclipse.model.ResourceFilterAppliesTo", &FILTER_TARGETS.map(|it| it.0))
});

static FILTER_TYPE: LazyLock<Class> = LazyLock::new(|| {
    Class::enumeration("org.gradle.plugins.ide.eclipse.model.ResourceFilterType", &FILTER_TYPES.map(|it| it.0))
});

static FILTER: LazyLock<Class> = LazyLock::new(|| {
    model_class("eclipse.model.ResourceFilter", |c| {
        c.field_or("appliesTo", Kind::Enum(&APPLIES_TO), "FILES_AND_FOLDERS")
            .field_or("type", Kind::Enum(&FILTER_TYPE), "EXCLUDE_ALL")
            .field_or("recursive", Kind::Flag, true)
            .nested("matcher", &MATCHER);
    })
});

static MATCHER: LazyLock<Class> = LazyLock::new(|| {
    model_class("eclipse.model.ResourceFilterMatcher", |c| {
        c.fields(&["id", "arguments"], Kind::Text).field("children", Kind::Set).method(
            "matcher",
            |this: Gc<Bean>, action: Callback| {
                let child = configured(&MATCHER, &action)?;
                this.child("children")?.to::<List>().map(|children| children.push(child)).map(|()| child)
            },
        );
    })
});

fn read_filter(element: &Element) -> Result<Value> {
    let bits: u32 = element.text_of("type").and_then(|text| text.trim().parse().ok()).unwrap_or_default();
    let filter = Bean::new(&FILTER, Anchor::Build)?;
    for (property, names) in [("type", &FILTER_TYPES[..]), ("appliesTo", &FILTER_TARGETS[..])] {
        let name = names.iter().rfind(|(_, wanted)| bits & wanted == *wanted);
        name.map_or(Ok(()), |(name, _)| filter.write(property, *name))?;
    }
    filter.write("recursive", bits & RECURSIVE != 0)?;
    element.all("matcher").try_for_each(|matcher| read_matcher(matcher, &filter.child("matcher")?))?;
    Ok(filter.this())
}

fn read_matcher(element: &Element, matcher: &Value) -> Result<()> {
    matcher.write("id", element.text_of("id"))?;
    matcher.write("arguments", element.text_of("arguments").filter(|text| !text.is_empty()))?;
    for nested in element.all("arguments").flat_map(|arguments| arguments.all("matcher")) {
        let child = Bean::new(&MATCHER, Anchor::Build)?.this();
        read_matcher(nested, &child)?;
        matcher.invoke("children.add", &[child])?;
    }
    Ok(())
}

fn write_filter(filter: &Value, name: &'static str) -> Result<Element> {
    let chosen = [filter.require_text("type")?, filter.require_text("appliesTo")?];
    let bits = FILTER_TYPES.iter().chain(&FILTER_TARGETS).filter(|(name, _)| chosen.iter().any(|it| it == name));
    let bits = bits.map(|(_, bits)| bits).sum::<u32>() + if filter.read_flag("recursive")? { RECURSIVE } else { 0 };
    let parts =
        [Element::of_text("type", bits.to_string()), Element::new("name"), write_matcher(&filter.child("matcher")?)?];
    Ok(Element::new(name).holding(parts))
}

fn write_matcher(matcher: &Value) -> Result<Element> {
    let children = matcher.read_items("children")?.iter().map(write_matcher).collect::<Result<Vec<_>>>()?;
    let arguments = match matcher.read_text("arguments")? {
        Some(text) => Some(Element::of_text("arguments", text)),
        None => (!children.is_empty()).then(|| Element::new("arguments").holding(children)),
    };
    Ok(Element::new("matcher").holding([Element::of_text("id", matcher.require_text("id")?)]).holding(arguments))
}
