//! Where a project looks for a property or method that its class does not have.
//!
//! In order: its script's methods, extra properties, extensions, conventions, tasks; then all of these but the tasks
//! in each ancestor.

use kiln_script::{Class, Gc, Map, Obj, Object, Result, Value};

use super::{PROJECT, Project};
use crate::build::{Old, build};

impl Project {
    fn with_ancestors(&self) -> impl Iterator<Item = Gc<Self>> {
        std::iter::successors(Some(self.handle.get()), |project| project.parent)
    }

    fn ask_conventions<T>(&self, ask: impl Fn(&Value) -> Result<Option<T>>, name: &str) -> Result<Option<T>> {
        for convention in self.conventions.values() {
            if convention.type_of().is_script_class()
                && let Some(answer) = ask(&convention)?
            {
                return Ok(Some(answer));
            }
            if convention.type_of().host_class().is_some_and(|class| class.member(name).is_some()) {
                build().allow(Old::Conventions)?;
                return ask(&convention);
            }
        }
        Ok(None)
    }

    fn inheritable_property(&self, name: &str) -> Result<Option<Value>> {
        let functions = self.functions.borrow().clone();
        if let Some(value) = self.extensions().get_missing(&Value::Null, name)? {
            return Ok(Some(value));
        }
        if let Some(value) = self.ask_conventions(|convention| convention.try_get(name), name)? {
            return Ok(Some(value));
        }
        if functions.is_null() { Ok(None) } else { functions.try_get(name) }
    }

    fn inheritable_method(&self, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        let functions = self.functions.borrow().clone();
        if !functions.is_null()
            && let Some(result) = functions.try_call(name, arguments)?
        {
            return Ok(Some(result));
        }
        if let Some(result) = self.extensions().call_missing(&Value::Null, name, arguments)? {
            return Ok(Some(result));
        }
        self.ask_conventions(|convention| convention.try_call(name, arguments), name)
    }

    /// What `properties` holds, sorted by name.
    pub fn all_properties(&self) -> Result<Map> {
        const OWN: [&str; 19] = [
            "allprojects",
            "buildDir",
            "buildFile",
            "childProjects",
            "defaultTasks",
            "depth",
            "description",
            "displayName",
            "group",
            "name",
            "parent",
            "path",
            "project",
            "projectDir",
            "rootDir",
            "rootProject",
            "status",
            "subprojects",
            "version",
        ];
        let this = Value::from(self.handle.get());
        let mut names: std::collections::BTreeSet<String> = OWN.into_iter().map(String::from).collect();
        names.extend(self.with_ancestors().flat_map(|project| project.extensions().dynamic_names()));
        if build().has(Old::Conventions) {
            names.extend(self.convention_properties());
        }
        let tasks = self.tasks().elements()?;
        names.extend(tasks.iter().filter(|task| task.made().is_some()).map(|task| task.name.to_string()));
        // The task of that name is hidden by this very map.
        names.remove("properties");
        names.iter().map(|name| Ok((name, this.get(name)?))).collect()
    }

    fn convention_properties(&self) -> Vec<String> {
        let classes: Vec<&Class> =
            self.conventions.values().iter().filter_map(|it| it.type_of().host_class()).collect();
        let members = classes.into_iter().flat_map(Class::members);
        members.filter(|(_, member)| member.is_readable()).map(|(name, _)| name.to_owned()).collect()
    }
}

impl Object for Project {
    fn class(&self) -> &'static Class {
        &PROJECT
    }

    fn parts(&self) -> Vec<Obj> {
        vec![self.bean.get().erase()]
    }

    fn get_missing(&self, _this: &Value, name: &str) -> Result<Option<Value>> {
        if let Some(value) = self.inheritable_property(name)? {
            return Ok(Some(value));
        }
        if let Some(task) = self.tasks().find(name)? {
            return Ok(Some(task));
        }
        self.with_ancestors().skip(1).find_map(|ancestor| ancestor.inheritable_property(name).transpose()).transpose()
    }

    fn set_missing(&self, this: &Value, name: &str, value: Value) -> Result<bool> {
        if self.extensions().set_missing(this, name, value.clone())? {
            return Ok(true);
        }
        Ok(self
            .ask_conventions(|convention| Ok(convention.try_set(name, &value)?.then_some(true)), name)?
            .unwrap_or(false))
    }

    fn call_missing(&self, this: &Value, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        if let Some(result) = self.inheritable_method(name, arguments)? {
            return Ok(Some(result));
        }
        if let Some(task) = self.tasks().call_missing(this, name, arguments)? {
            return Ok(Some(task));
        }
        // `version '1.0'` sets the project's own property, whatever an ancestor offers.
        if PROJECT.member(name).is_some_and(|member| member.is_writable()) {
            return Ok(None);
        }
        self.with_ancestors()
            .skip(1)
            .find_map(|ancestor| ancestor.inheritable_method(name, arguments).transpose())
            .transpose()
    }

    fn dynamic_names(&self) -> Vec<String> {
        let inherited = self.with_ancestors().flat_map(|project| project.extensions().dynamic_names());
        inherited.chain(self.convention_properties()).chain(self.tasks().dynamic_names()).collect()
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some(self.display_name()))
    }
}
