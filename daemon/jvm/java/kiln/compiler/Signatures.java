package kiln.compiler;

import com.sun.source.tree.ClassTree;
import com.sun.source.tree.CompilationUnitTree;
import com.sun.source.tree.MethodTree;
import com.sun.source.tree.Tree;
import com.sun.source.util.JavacTask;
import com.sun.source.util.SourcePositions;
import com.sun.source.util.Trees;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import javax.tools.ForwardingJavaFileObject;
import javax.tools.JavaFileObject;

/**
 * A source file without the bodies of its methods, which compiles sooner and to the same ABI.
 *
 * <p>Constructors and initializers stay, since they decide on constants and have to call their supertype's.
 */
final class Signatures extends ForwardingJavaFileObject<JavaFileObject> {
    private final CompilationUnitTree unit;
    private final SourcePositions positions;
    private final CharSequence original;
    private final StringBuilder content = new StringBuilder();
    private int copied;

    private Signatures(CompilationUnitTree unit, SourcePositions positions) throws IOException {
        super(unit.getSourceFile());
        this.unit = unit;
        this.positions = positions;
        original = fileObject.getCharContent(true).toString();
        emptyMethods(unit.getTypeDecls());
        content.append(original, copied, original.length());
    }

    /** Of each source of a task that has not begun. */
    static List<JavaFileObject> of(JavacTask parser) throws IOException {
        SourcePositions positions = Trees.instance(parser).getSourcePositions();
        List<JavaFileObject> sources = new ArrayList<>();
        for (CompilationUnitTree unit : parser.parse()) {
            sources.add(new Signatures(unit, positions));
        }
        return sources;
    }

    private void emptyMethods(List<? extends Tree> members) {
        for (Tree member : members) {
            if (member instanceof ClassTree) {
                emptyMethods(((ClassTree) member).getMembers());
            } else if (member instanceof MethodTree && ((MethodTree) member).getReturnType() != null) {
                Tree body = ((MethodTree) member).getBody();
                if (body != null) {
                    content.append(original, copied, (int) positions.getStartPosition(unit, body));
                    content.append("{ throw null; }");
                    copied = (int) positions.getEndPosition(unit, body);
                }
            }
        }
    }

    @Override
    public CharSequence getCharContent(boolean ignoresEncodingErrors) {
        return content.toString();
    }
}
