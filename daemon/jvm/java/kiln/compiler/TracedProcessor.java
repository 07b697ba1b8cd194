package kiln.compiler;

import java.util.Set;
import javax.annotation.processing.Completion;
import javax.annotation.processing.ProcessingEnvironment;
import javax.annotation.processing.Processor;
import javax.annotation.processing.RoundEnvironment;
import javax.lang.model.SourceVersion;
import javax.lang.model.element.AnnotationMirror;
import javax.lang.model.element.Element;
import javax.lang.model.element.ExecutableElement;
import javax.lang.model.element.TypeElement;
import javax.tools.FileObject;

/** A processor that declares itself isolating or aggregating, as it does for Gradle, with what it does noted. */
final class TracedProcessor implements Processor {
    private static final String DYNAMIC_OPTION = "org.gradle.annotation.processing.";

    private final Processor delegate;
    private final String declaredKind;
    private final Trace trace;

    TracedProcessor(Processor delegate, String declaredKind, Trace trace) {
        this.delegate = delegate;
        this.declaredKind = declaredKind;
        this.trace = trace;
    }

    @Override
    public void init(ProcessingEnvironment environment) {
        delegate.init(new TracedEnvironment(environment, this::noteFile));
        if (!is("isolating") && !is("aggregating")) {
            trace.giveUp();
        }
    }

    @Override
    public boolean process(Set<? extends TypeElement> annotations, RoundEnvironment round) {
        if (is("aggregating")) {
            if (getSupportedAnnotationTypes().contains("*")) {
                round.getRootElements().forEach(trace::seenByAggregator);
            }
            for (TypeElement annotation : annotations) {
                round.getElementsAnnotatedWith(annotation).forEach(trace::seenByAggregator);
            }
        }
        return delegate.process(annotations, round);
    }

    private void noteFile(FileObject file, Element[] origins) {
        if (is("aggregating")) {
            trace.generatedFromAll(file);
        } else {
            trace.generatedFrom(file, origins);
        }
    }

    /** A dynamic processor tells its kind among its options. */
    private boolean is(String kind) {
        return declaredKind.equals(kind)
                || declaredKind.equals("dynamic") && getSupportedOptions().contains(DYNAMIC_OPTION + kind);
    }

    @Override
    public Set<String> getSupportedOptions() {
        return delegate.getSupportedOptions();
    }

    @Override
    public Set<String> getSupportedAnnotationTypes() {
        return delegate.getSupportedAnnotationTypes();
    }

    @Override
    public SourceVersion getSupportedSourceVersion() {
        return delegate.getSupportedSourceVersion();
    }

    @Override
    public Iterable<? extends Completion> getCompletions(
            Element element, AnnotationMirror annotation, ExecutableElement member, String text) {
        return delegate.getCompletions(element, annotation, member, text);
    }
}
