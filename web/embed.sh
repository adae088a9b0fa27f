#!/bin/sh
# Usage: embed.sh SOURCE-ROOT web/dashboard/FILE...
# Prints the C source of the table that web/assets.h declares.
set -eu

content_type() {
	case $1 in
	*.html) echo 'text/html; charset=utf-8' ;;
	*.css) echo 'text/css; charset=utf-8' ;;
	*.js) echo 'text/javascript; charset=utf-8' ;;
	*.svg) echo 'image/svg+xml' ;;
	*)
		echo "$0: $1: no content type is known for this file" >&2
		exit 1
		;;
	esac
}

cd "$1"
shift

echo '/* Made by web/embed.sh from web/dashboard/. Do not edit. */'
echo '#include "web/assets.h"'

number=0
for file; do
	echo "static const unsigned char bytes_${number}[] = {"
	od -A n -v -t u1 "$file" | sed 's/ *\([0-9][0-9]*\)/\1,/g'
	echo '};'
	number=$((number + 1))
done

echo 'const struct asset assets[] = {'
number=0
for file; do
	type=$(content_type "$file")
	sum=$(cksum <"$file")
	printf '\t{ "%s", "%s", "\\"%x-%x\\"", bytes_%d, sizeof(bytes_%d) },\n' \
		"${file#web/dashboard}" "$type" "${sum%% *}" "${sum##* }" "$number" "$number"
	number=$((number + 1))
done
echo '};'
echo "const size_t asset_count = $number;"
