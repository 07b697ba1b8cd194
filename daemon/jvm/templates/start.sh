#!/bin/sh
# Starts {{title}}.
#
# JAVA_HOME chooses the Java installation. JAVA_OPTS and {{options_variable}} add options for the JVM.

fail() {
    printf 'ERROR: %s\n' "$1" >&2
    exit 1
}

# The installation lies around this script's own file, wherever links to it are.
script=$0
while [ -h "$script" ]; do
    target=$(readlink -- "$script") || fail "Could not follow the link $script."
    case $target in
        /*) script=$target ;;
        *) script=$(dirname -- "$script")/$target ;;
    esac
done
APP_BASE_NAME=${0##*/}
APP_HOME=$(CDPATH='' cd -P -- "$(dirname -- "$script")"/{{home}} && pwd -P) || exit

DEFAULT_JVM_OPTS={{default_options}}

CLASSPATH={{classpath}}
MODULE_PATH={{module_path}}

if [ -n "$JAVA_HOME" ]; then
    JAVACMD=$JAVA_HOME/bin/java
    [ -x "$JAVACMD" ] || fail "JAVA_HOME is set to an invalid directory: $JAVA_HOME"
else
    JAVACMD=java
    command -v java >/dev/null 2>&1 || fail "JAVA_HOME is not set and there is no 'java' on the PATH."
fi

case $(uname) in
    CYGWIN* | MSYS* | MINGW*)
        APP_HOME=$(cygpath --mixed "$APP_HOME")
        CLASSPATH=$(cygpath --path --mixed "$CLASSPATH")
        [ -z "$MODULE_PATH" ] || MODULE_PATH=$(cygpath --path --mixed "$MODULE_PATH")
        JAVACMD=$(cygpath --unix "$JAVACMD")
        ;;
    Darwin*) ;;
    # Allow as many open files as the system does.
    *) ulimit -n "$(ulimit -H -n 2>/dev/null)" 2>/dev/null ;;
esac

set -- -classpath "$CLASSPATH" {{main}} "$@"

# xargs splits the options at spaces outside quotes. Each is then quoted, so that the shell expands nothing in it.
words=$(printf '%s\n' "$DEFAULT_JVM_OPTS $JAVA_OPTS {{own_options}}" | xargs printf '%s\n') ||
    fail "Could not read the JVM options; check the quotes in JAVA_OPTS and {{options_variable}}."
if [ -n "$words" ]; then
    eval "set -- $(printf '%s\n' "$words" | sed "s/'/'\\\\''/g; s/^/'/; s/\$/'/" | tr '\n' ' ') \"\$@\""
fi

exec "$JAVACMD" "$@"
