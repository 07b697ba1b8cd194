package kiln.drivers;

import java.io.File;
import java.util.List;
import java.util.Map;
import kiln.tool.Settings;
import org.apache.tools.ant.BuildEvent;
import org.apache.tools.ant.DefaultLogger;
import org.apache.tools.ant.Project;
import org.apache.tools.ant.RuntimeConfigurable;
import org.apache.tools.ant.Target;
import org.apache.tools.ant.UnknownElement;

/** An element of an Ant build. Some tools keep their Ant task alone the same from version to version. */
final class AntTask {
    private final UnknownElement element;
    private final RuntimeConfigurable configuration;

    AntTask(String name, String className) throws ClassNotFoundException {
        this(name, project(name, className));
    }

    private AntTask(String name, Project project) {
        element = new UnknownElement(name);
        element.setProject(project);
        element.setNamespace("");
        element.setQName(name);
        element.setTaskName(name);
        element.setOwningTarget(new Target());
        configuration = new RuntimeConfigurable(element, name);
    }

    private static Project project(String name, String className) throws ClassNotFoundException {
        Project project = new Project();
        project.init();
        project.setBaseDir(new File("").getAbsoluteFile());
        project.addTaskDefinition(name, Class.forName(className));
        project.addBuildListener(new DefaultLogger() {
            @Override
            public void messageLogged(BuildEvent event) {
                if (event.getPriority() <= Project.MSG_WARN) {
                    System.err.println(event.getMessage());
                }
            }
        });
        return project;
    }

    /** Null leaves the attribute out. */
    AntTask set(String attribute, Object value) {
        if (value != null) {
            configuration.setAttribute(attribute, literal(value));
        }
        return this;
    }

    AntTask text(String text) {
        configuration.addText(literal(text));
        return this;
    }

    private static String literal(Object value) {
        return value.toString().replace("$", "$$");
    }

    AntTask child(String name) {
        AntTask child = new AntTask(name, element.getProject());
        element.addChild(child.element);
        configuration.addChild(child.configuration);
        return child;
    }

    void addSources(Settings settings) {
        for (Map.Entry<File, List<String>> root : settings.sourcesByRoot().entrySet()) {
            AntTask files = child("fileset").set("dir", root.getKey());
            root.getValue().forEach(relative -> files.child("include").set("name", relative));
        }
    }

    /** Returns the project, for the properties that the task has set. */
    Project run() {
        element.perform();
        return element.getProject();
    }
}
