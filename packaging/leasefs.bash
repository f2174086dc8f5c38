# bash completion for leasefs

_leasefs_mount_options='credentials= username= domain= guest sec= cruid= port= ip= vers= sign seal
  ro uid= gid= file_mode= dir_mode= allow_other noperm cache= oplock= veto= cachesize= closetimeo=
  maxparked= actimeo= dirtimeo= noac soft hard timeout= close= nocase nobrl noexec'

# Completes the last option of a list. bash splits words at "=", so this reads the line itself.
_leasefs_option() {
  local list=$1 last=${1##*,} values
  case $last in
    credentials=*)
      compopt -o filenames 2>/dev/null
      mapfile -t COMPREPLY < <(compgen -f -- "${last#*=}")
      return
      ;;
    cache=*) values='strict none' ;;
    close=*) values='sync lazy' ;;
    oplock=*) values='lease batch exclusive level2 filter' ;;
    sec=*) values='ntlmssp ntlmsspi krb5 krb5i none' ;;
    vers=*) values='2.0 2.1 3 3.0 3.02 3.1.1' ;;
    *=*) return ;;
    *)
      list=${list%"$last"}
      mapfile -t COMPREPLY < <(compgen -P "${list##*[=:]}" -W "$_leasefs_mount_options" -- "$last")
      compopt -o nospace 2>/dev/null
      return
      ;;
  esac
  mapfile -t COMPREPLY < <(compgen -W "$values" -- "${last#*=}")
}

# Offers mount points from the kernel's table, since a mount may hang when touched.
_leasefs_mounted() {
  local folder type
  while read -r _ folder type _; do
    printf -v folder '%b' "${folder//\\/\\0}"
    printf -v folder '%q' "$folder"
    [[ $type == fuse.leasefs && $folder == "$1"* ]] && COMPREPLY+=("$folder")
  done </proc/self/mounts
}

_leasefs() {
  local word=${COMP_WORDS[COMP_CWORD]} command=${COMP_WORDS[1]} words
  COMPREPLY=()
  if [[ ${COMP_LINE:0:COMP_POINT} =~ \ -o\ +([^ ]*)$ ]]; then
    _leasefs_option "${BASH_REMATCH[1]}"
    return
  elif ((COMP_CWORD == 1)) || [[ $command == help ]]; then
    words='mount umount status trace sync doctor recover bench help --help --version'
  elif [[ $word == -* ]]; then
    words=$("$1" "$command" --help 2>/dev/null | grep -oE '^ +(-[a-z], )?--?[a-z-]+' | tr -d ,)
  elif [[ $command =~ ^(umount|status|trace|sync)$ ]]; then
    _leasefs_mounted "$word"
    return
  elif [[ $command == recover ]] && ((COMP_CWORD == 2)); then
    words='list export retry discard'
  else
    return
  fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}

complete -o default -F _leasefs leasefs
