//! `Project`, as scripts see it.

use std::sync::LazyLock;

use kiln_script::{Callback, Class, ClassBuilder, Gc, List, Map, Rest, Result, Type, Value};

use super::{PLUGIN_AWARE, Progress, Project};
use crate::build::{LOGGING_MANAGER, Old, build, logger};
use crate::collections::{Collection, configure};
use crate::errors::unknown;
use crate::files::{FILE_OPERATIONS, PROJECT_LAYOUT, flatten};
use crate::objects::{Access, BEAN, Bean, Fields, Kind, OBJECT_FACTORY};
use crate::providers::{PROVIDER_FACTORY, Provider};
use crate::tasks::declare_task;

type This = Gc<Project>;

pub static PROJECT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.Project", |c| {
        c.extends(&BEAN).extends(&FILE_OPERATIONS).extends(&PLUGIN_AWARE).implements("java.lang.Comparable");
        declare_identity(c);
        declare_navigation(c);
        declare_services(c);
        declare_tasks(c);
        declare_evaluation(c);
        crate::dependencies::declare_on_project(c);
    })
});

/// The root's name, then the names of the projects between it and this one.
fn default_group(project: This) -> String {
    project.parent.map_or(String::new(), |parent| {
        format!("{}{}", project.root().name, parent.path.trim_end_matches(':').replace(':', "."))
    })
}

fn declare_identity(c: &mut ClassBuilder) {
    c.constant("DEFAULT_BUILD_FILE", || "build.gradle")
        .constant("DEFAULT_VERSION", || "unspecified")
        .constant("DEFAULT_BUILD_DIR_NAME", || "build")
        .constant("GRADLE_PROPERTIES", || "gradle.properties")
        .constant("PATH_SEPARATOR", || ":")
        .property("name", |this: This| this.name.clone())
        .property("path", |this: This| this.path.clone())
        .property("buildTreePath", |this: This| this.identity_path.clone())
        .property("displayName", |this: This| this.display_name())
        .property("depth", |this: This| this.depth)
        .property("projectDir", |this: This| this.dir.clone())
        .property("rootDir", |this: This| this.root().dir.clone())
        .property("buildFile", |this: This| this.build_file())
        .mutable(
            "buildDir",
            |this: This| this.build_dir(),
            |this: This, dir: Value| this.write("layout.buildDirectory", dir),
        )
        .field_from("group", Kind::Any, |this: Gc<Bean>| this.project().map(default_group))
        .field_or("version", Kind::Any, "unspecified")
        .field_or("status", Kind::Any, "release")
        .field("description", Kind::Text)
        .method("hasProperty", |this: Value, name: String| Ok(this.try_get(&name)?.is_some()))
        .method("findProperty", |this: Value, name: String| this.try_get(&name))
        .methods(&["property", "getProperty", "getAt"], |this: Value, name: String| this.get(&name))
        .methods(&["setProperty", "putAt"], |this: Value, name: String, value: Value| this.set(&name, value))
        .property("properties", |this: This| this.all_properties());
}

fn isolated(project: This) -> Gc<Bean> {
    static ISOLATED: LazyLock<Class> = LazyLock::new(|| {
        Class::build("org.gradle.api.project.IsolatedProject", |c| {
            for name in ["name", "path", "buildTreePath"] {
                c.property(name, move |this: Gc<Bean>| this.project()?.child(name));
            }
            c.property("projectDirectory", |this: Gc<Bean>| this.project()?.child("layout.projectDirectory"))
                .property("rootProject", |this: Gc<Bean>| Ok(isolated(this.project()?.root())));
        })
    });
    Bean::bare(&ISOLATED, project.into()).with_name(project.path())
}

fn declare_navigation(c: &mut ClassBuilder) {
    let as_set = |projects: &[This]| List::set_of(projects.iter().copied().map(Value::from).collect());
    let configure_all = |projects: &[This], action: Callback| {
        projects.iter().try_for_each(|project| {
            build().with_anchor((*project).into(), || action.configure(&(*project).into()).map(drop))
        })
    };
    c.property("project", |this: This| this)
        .property("rootProject", |this: This| this.root())
        .property("parent", |this: This| this.parent)
        .property("isolated", isolated)
        .property("childProjects", |this: This| {
            this.children().into_iter().map(|child| (child.name.clone(), child)).collect::<Map>()
        })
        .property("allprojects", move |this: This| as_set(&this.all_projects()))
        .property("subprojects", move |this: This| as_set(&this.all_projects()[1..]))
        .method("allprojects", move |this: This, action: Callback| configure_all(&this.all_projects(), action))
        .method("subprojects", move |this: This, action: Callback| configure_all(&this.all_projects()[1..], action))
        .method("project", move |this: This, path: String, action: Option<Callback>| {
            let project = this.project(&path)?;
            action.map_or(Ok(()), |action| configure_all(&[project], action)).map(|()| project)
        })
        .method("findProject", |this: This, path: String| this.find_project(&path))
        .method("absoluteProjectPath", |this: This, path: String| this.absolute_path(&path))
        .method("relativeProjectPath", |this: This, path: String| {
            path.strip_prefix(&this.absolute_path("")).filter(|rest| !rest.is_empty()).unwrap_or(&path).to_owned()
        })
        .method("depthCompare", |this: This, other: This| this.depth as i64 - other.depth as i64)
        .method("compareTo", |this: This, other: This| this.compare(&other) as i64)
        .method("configure", |_: Value, target: Value, action: Callback| {
            let several = if target.downcast::<Collection>().is_some() || matches!(target, Value::List(_)) {
                target.items()?
            } else {
                None
            };
            several
                .unwrap_or_else(|| vec![target.clone()])
                .iter()
                .try_for_each(|each| configure(each, &action).map(drop))?;
            Ok(target)
        });
}

fn declare_services(c: &mut ClassBuilder) {
    c.nested("layout", &PROJECT_LAYOUT)
        .nested("objects", &OBJECT_FACTORY)
        .nested("providers", &PROVIDER_FACTORY)
        .nested("logging", &LOGGING_MANAGER)
        .nested("convention", &CONVENTION)
        .property("logger", |_: Value| logger())
        .property("gradle", |this: This| this.build.gradle())
        .made("components", |this: Gc<Bean>| {
            Collection::polymorphic(Type::named("org.gradle.api.component.SoftwareComponent"), this.anchor())
                .filled_by_backlog()
        })
        .method("provider", |_: Value, compute: Callback| Provider::new(move || compute.call(&[])))
        .method("container", |this: This, class: Type| {
            Collection::container(class, this.into(), move |name, class, _| {
                crate::objects::instantiate_plain(class, this.into(), &[name.into()])
            })
        })
        .method("container", |this: This, arguments: Rest| this.invoke("objects.domainObjectContainer", &arguments.0));
    c.nested("normalization", &crate::tasks::NORMALIZATION).nested("resources", &crate::services::RESOURCES);
    c.made("ant", |this: Gc<Bean>| crate::ant::Ant::new(this.anchor())).method("model", crate::model::model_block);
}

fn declare_tasks(c: &mut ClassBuilder) {
    c.property("tasks", |this: This| this.tasks.get())
        .method("tasks", |this: This, action: Callback| configure(&this.tasks.get().this(), &action))
        .method("task", |this: This, name: String, action: Option<Callback>| {
            declare_task(this, &Map::new(), &name, action)
        })
        .method("task", |this: This, options: Map, name: String, action: Option<Callback>| {
            declare_task(this, &options, &name, action)
        })
        .method("task", |this: This, name: String, options: Map, action: Option<Callback>| {
            declare_task(this, &options, &name, action)
        })
        .field("defaultTasks", Kind::List)
        .method("defaultTasks", |this: This, names: Rest| this.write("defaultTasks", flatten(&names.0)))
        .method("getTasksByName", |this: This, name: String, is_recursive: bool| {
            let projects = if is_recursive { this.all_projects() } else { vec![this] };
            let find = |project: &This| project.evaluate().and_then(|()| project.tasks().find(&name)).transpose();
            Ok(List::set_of(projects.iter().filter_map(find).collect::<Result<_>>()?))
        });
}

fn declare_evaluation(c: &mut ClassBuilder) {
    static STATE: LazyLock<Class> = LazyLock::new(|| {
        Class::build("org.gradle.api.ProjectState", |c| {
            // The first failure ends the evaluation, so no script ever sees one here.
            c.property("executed", |this: Gc<Bean>| Ok(this.project()?.progress.get() == Progress::Evaluated))
                .property("failure", |_: Value| ());
        })
    });
    c.nested("state", &STATE)
        .method("beforeEvaluate", |this: This, hook: Callback| this.before_evaluate.borrow_mut().push(hook))
        .method("afterEvaluate", |this: This, hook: Callback| this.after_evaluate(hook))
        .method("evaluationDependsOn", |this: This, path: String| {
            this.project(&path).and_then(|it| it.evaluate().map(|()| it))
        })
        .method("evaluationDependsOnChildren", |this: This| {
            this.children().iter().try_for_each(|child| child.evaluate())
        });
}

static CONVENTION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.Convention", |c| {
        let all = |this: Gc<Bean>| -> Result<Map> {
            build().allow(Old::Conventions)?;
            Ok(this.project()?.conventions.clone())
        };
        let find = move |this: Gc<Bean>, class: Type| -> Result<_> {
            Ok(all(this)?.values().into_iter().find(|it| it.is_instance(&class)))
        };
        c.property("plugins", all).method("findPlugin", find).method(
            "getPlugin",
            move |this: Gc<Bean>, class: Type| {
                find(this, class.clone())?.ok_or_else(|| unknown("Convention of type", class.simple_name(), "", []))
            },
        );
    })
});
