# Completion of kiln for fish. kiln itself lists the candidates.

function __kiln_candidates
    set -l words (commandline -opc)
    set -l current (commandline -ct)
    set -l candidates (command $words[1] --complete $words[2..] "$current" 2>/dev/null)
    if set -q candidates[1]
        printf '%s\n' $candidates
    else
        __fish_complete_path "$current"
    end
end

complete --command kiln --no-files --arguments '(__kiln_candidates)'
