# shellcheck shell=bash
# Completion for bfdmonctl. Commands and options are read from its help.

# Offers the lines of standard input that begin with $cur. Labels are free text, so they never pass
# through `compgen -W`, which would expand them.
_bfdmonctl_offer() {
	local line quoted
	while IFS= read -r line; do
		printf -v quoted %q "$line"
		[[ $line == *[!a-z,-]* ]] || quoted=$line
		if [[ $cur == [\"\']* ]]; then
			[[ $line == "${cur:1}"* && $line != *[\"\'\\\$\`!]* ]] && COMPREPLY+=("$line")
		elif [[ $quoted == "$cur"* ]]; then
			COMPREPLY+=("$quoted")
		fi
	done
	__ltrim_colon_completions "$cur"
}

_bfdmonctl_words() {
	_bfdmonctl_offer < <(printf '%s\n' "$@")
}

# The last item of a list with commas.
_bfdmonctl_list() {
	local before=${cur%"${cur##*,}"}
	_bfdmonctl_words "${@/#/$before}"
}

_bfdmonctl_value() {
	case $1 in
	--socket) _filedir ;;
	--state) _bfdmonctl_list admin-down down init up ;;
	--cause)
		_bfdmonctl_list handshake timeout echo-timeout link-down auth-failure local-stall \
			peer-down peer-restart peer-admin-down admin agent-stop
		;;
	--sort) _bfdmonctl_words index problems label peer interface state since down_count gap_share ;;
	--interface | --vrf) _available_interfaces ;;
	esac
}

_bfdmonctl() {
	local cur prev words cword split
	_init_completion -s -n : || return

	local program=${words[0]} help command='' operands=0 socket=() i
	__expand_tilde_by_ref program
	help=$("$program" --help 2>/dev/null) || return
	for ((i = 1; i < cword; i++)); do
		if [[ ${words[i]} == --socket=* ]]; then
			socket=("${words[i]}")
		elif [[ ${words[i]} == -* ]]; then
			[[ ${words[i]} == --socket ]] && socket=(--socket "${words[i + 1]}")
			[[ $help == *"  ${words[i]} "[A-Z]* ]] && ((++i))
		elif [[ -z $command ]]; then
			command=${words[i]}
			help=$("$program" --help "$command" 2>/dev/null)
		else
			((++operands))
		fi
	done

	if $split || ((i > cword)); then
		_bfdmonctl_value "$prev"
	elif [[ $cur == -* ]]; then
		_bfdmonctl_offer < <(sed -n 's/^  \(--[a-z-]*\).*/\1/p' <<<"$help")
	elif [[ -z $command ]]; then
		_bfdmonctl_offer < <(sed -n 's/^  \([a-z][a-z-]*\).*/\1/p' <<<"$help")
	elif ((operands == 0)); then
		case ${help%%$'\n'*} in
		*FILE) _filedir ;;
		*SESSION*)
			_bfdmonctl_offer < <("$program" "${socket[@]}" --timeout 1 sessions --names 2>/dev/null)
			;;
		esac
	fi
} && complete -F _bfdmonctl bfdmonctl
