package kiln.drivers;

import kiln.tool.ToolFailure;
import org.jetbrains.kotlin.cli.common.ExitCode;
import org.jetbrains.kotlin.cli.common.messages.MessageRenderer;
import org.jetbrains.kotlin.cli.jvm.K2JVMCompiler;

/** Runs the Kotlin compiler without letting it end the JVM. The arguments are those of kotlinc. */
public final class KotlinDriver {
    private KotlinDriver() {}

    public static void main(String[] arguments) {
        ExitCode code = new K2JVMCompiler().exec(System.err, renderer(), arguments);
        if (code != ExitCode.OK) {
            String kind = code == ExitCode.COMPILATION_ERROR ? "Compilation error" : "Internal compiler error";
            throw new ToolFailure(kind + ". See log for more details");
        }
    }

    /** Older compilers lack the style that Gradle's users know. */
    private static MessageRenderer renderer() {
        try {
            return (MessageRenderer) MessageRenderer.class.getField("GRADLE_STYLE").get(null);
        } catch (ReflectiveOperationException absent) {
            return MessageRenderer.PLAIN_FULL_PATHS;
        }
    }
}
