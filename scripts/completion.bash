# Completion for bash. Names and choices come from each program's own help, so they are never out of date.

# The driver lists the options of a type once it is chosen, on the line or in an options file.
_twofluid_help() {
  local i chosen=()
  for ((i = 1; i < COMP_CWORD - 1; i++)); do
    case ${COMP_WORDS[i]} in
    -options_file | -tf_*_type | -ts_type | -tf_model_phases | -tf_phase?_material)
      chosen+=("${COMP_WORDS[i]}" "${COMP_WORDS[i + 1]/#\~\//$HOME/}")
      ;;
    esac
  done
  "$1" "${chosen[@]}" -help 2>/dev/null </dev/null || "$1" -help 2>/dev/null </dev/null
}

_twofluid() {
  local program=${1/#\~\//$HOME/} words=''
  if [[ $2 == -* ]]; then
    words=$(_twofluid_help "$program" | sed -nE 's/^ *(-((tf|ts|dm|da)_[a-z0-9_]+|options_file|help|version|log_view))[: ].*/\1/p')
  elif [[ $3 == -ts_type ]]; then
    words='aderdg allmach'
  elif [[ $3 =~ ^-[a-z0-9_]+$ ]]; then # its help may end in a list of choices
    words=$(_twofluid_help "$program" | sed -nE "s/^ *$3[: ].*>.*: ([a-z0-9_]+(, [a-z0-9_]+)+) \(.*/\1/p" | tr -d ,)
  fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$2" | sort -u)
}

_twofluid_plot() {
  COMPREPLY=()
  [[ $2 == -* ]] || return 0
  mapfile -t COMPREPLY < <(compgen -W "$("${1/#\~\//$HOME/}" --help 2>/dev/null | grep -oE -- ' --[a-z]+')" -- "$2" | sort -u)
}

complete -o default -F _twofluid twofluid
complete -o default -F _twofluid_plot twofluid-plot
