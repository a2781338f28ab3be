#!/usr/bin/env bash
# Completes the commands and flags of allot and allotd. It reads them from --help, and so is never
# out of date.

_allot() {
  local typed=${COMP_WORDS[COMP_CWORD]} command=("$1") help word words
  local subcommands='/^Subcommands:/,/^$/s/^  \([a-z-]\+\).*/\1/p'
  help=$("$1" --help 2>/dev/null)
  for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
    if sed -n "$subcommands" <<<"$help" | grep -qxF -- "$word"; then
      command+=("$word")
      help=$("${command[@]}" --help 2>/dev/null)
    fi
  done
  if [[ $typed == -* ]]; then
    words=$(sed -n 's/^  \(-h,\)\?\(--[a-z-]\+\).*/\2/p' <<<"$help")
  else
    words=$(sed -n "$subcommands" <<<"$help")
  fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$typed")
}

complete -o default -F _allot allot allotd
