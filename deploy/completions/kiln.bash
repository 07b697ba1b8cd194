# Completion of kiln for bash. kiln itself lists the candidates.

_kiln() {
    local line=${COMP_LINE:0:COMP_POINT} words candidate
    # Bash's own words end at each colon and equals sign.
    read -ra words <<<"$line"
    [[ $line == *[[:space:]] ]] && words+=('')
    local kept=${words[${#words[@]} - 1]}
    kept=${kept%"$2"}
    COMPREPLY=()
    while IFS=$'\t' read -r candidate _; do
        COMPREPLY+=("${candidate#"$kept"}")
    done < <("${1/#\~/$HOME}" --complete "${words[@]:1}" 2>/dev/null)
    # A project's path goes on with a task.
    [[ ${COMPREPLY[0]-} == *: ]] && compopt -o nospace
    return 0
}

complete -o default -F _kiln kiln
