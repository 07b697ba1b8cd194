package kiln.compiler;

import java.io.IOException;
import java.util.Locale;
import java.util.Map;
import java.util.function.BiConsumer;
import javax.annotation.processing.Filer;
import javax.annotation.processing.Messager;
import javax.annotation.processing.ProcessingEnvironment;
import javax.lang.model.SourceVersion;
import javax.lang.model.element.Element;
import javax.lang.model.util.Elements;
import javax.lang.model.util.Types;
import javax.tools.FileObject;
import javax.tools.JavaFileManager.Location;
import javax.tools.JavaFileObject;

/**
 * javac's environment, with a filer that reports each new file and its origins.
 *
 * <p>Lombok and others that need javac's own objects look for them in a field called {@code delegate}.
 */
final class TracedEnvironment implements ProcessingEnvironment {
    private final ProcessingEnvironment delegate;
    private final Filer filer;

    TracedEnvironment(ProcessingEnvironment delegate, BiConsumer<FileObject, Element[]> listener) {
        this.delegate = delegate;
        filer = new TracedFiler(delegate.getFiler(), listener);
    }

    @Override
    public Filer getFiler() {
        return filer;
    }

    @Override
    public Map<String, String> getOptions() {
        return delegate.getOptions();
    }

    @Override
    public Messager getMessager() {
        return delegate.getMessager();
    }

    @Override
    public Elements getElementUtils() {
        return delegate.getElementUtils();
    }

    @Override
    public Types getTypeUtils() {
        return delegate.getTypeUtils();
    }

    @Override
    public SourceVersion getSourceVersion() {
        return delegate.getSourceVersion();
    }

    @Override
    public Locale getLocale() {
        return delegate.getLocale();
    }

    private static final class TracedFiler implements Filer {
        private final Filer delegate;
        private final BiConsumer<FileObject, Element[]> listener;

        TracedFiler(Filer delegate, BiConsumer<FileObject, Element[]> listener) {
            this.delegate = delegate;
            this.listener = listener;
        }

        @Override
        public JavaFileObject createSourceFile(CharSequence name, Element... origins) throws IOException {
            return noted(delegate.createSourceFile(name, origins), origins);
        }

        /** It is not noted, since nothing tells which classes it uses. The next compilation is then a whole one. */
        @Override
        public JavaFileObject createClassFile(CharSequence name, Element... origins) throws IOException {
            return delegate.createClassFile(name, origins);
        }

        @Override
        public FileObject createResource(Location location, CharSequence place, CharSequence name, Element... origins)
                throws IOException {
            return noted(delegate.createResource(location, place, name, origins), origins);
        }

        @Override
        public FileObject getResource(Location location, CharSequence place, CharSequence name) throws IOException {
            return delegate.getResource(location, place, name);
        }

        private <T extends FileObject> T noted(T file, Element[] origins) {
            listener.accept(file, origins);
            return file;
        }
    }
}
