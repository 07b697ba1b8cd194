import ch.epfl.scala.bsp4j.BuildClient;
import ch.epfl.scala.bsp4j.DidChangeBuildTarget;
import ch.epfl.scala.bsp4j.LogMessageParams;
import ch.epfl.scala.bsp4j.PublishDiagnosticsParams;
import ch.epfl.scala.bsp4j.ShowMessageParams;
import ch.epfl.scala.bsp4j.TaskFinishParams;
import ch.epfl.scala.bsp4j.TaskProgressParams;
import ch.epfl.scala.bsp4j.TaskStartParams;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;

/** Collects the server's notifications. */
final class Inbox implements BuildClient {
    private final List<Object> received = new ArrayList<>();
    private final Set<String> openTasks = new HashSet<>();

    /** Removes and returns those of one type. */
    synchronized <T> List<T> take(Class<T> type) {
        List<T> taken = received.stream().filter(type::isInstance).map(type::cast).toList();
        received.removeIf(type::isInstance);
        return taken;
    }

    synchronized <T> T await(Class<T> type, Predicate<T> isWanted) throws InterruptedException {
        while (true) {
            for (T notification : take(type)) {
                if (isWanted.test(notification)) {
                    return notification;
                }
            }
            wait();
        }
    }

    synchronized Set<String> openTasks() {
        return Set.copyOf(openTasks);
    }

    private synchronized void add(Object notification) {
        received.add(notification);
        notifyAll();
    }

    @Override
    public void onBuildShowMessage(ShowMessageParams message) {
        add(message);
    }

    @Override
    public void onBuildLogMessage(LogMessageParams message) {
        add(message);
    }

    @Override
    public void onBuildPublishDiagnostics(PublishDiagnosticsParams diagnostics) {
        add(diagnostics);
    }

    @Override
    public void onBuildTargetDidChange(DidChangeBuildTarget changes) {
        add(changes);
    }

    @Override
    public synchronized void onBuildTaskStart(TaskStartParams start) {
        openTasks.add(start.getTaskId().getId());
    }

    @Override
    public void onBuildTaskProgress(TaskProgressParams progress) {}

    @Override
    public synchronized void onBuildTaskFinish(TaskFinishParams finish) {
        if (!openTasks.remove(finish.getTaskId().getId())) {
            openTasks.add("finished without a start: " + finish.getTaskId().getId());
        }
        add(finish);
    }
}
