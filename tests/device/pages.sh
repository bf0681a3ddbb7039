# Reads and writes the firmware's figures in the docs. Source it after tools.sh.
# Each part stands between `<!-- device: NAME -->` and `<!-- end -->`.

# part PAGE NAME: prints a part.
part() {
    sed -n "/^<!-- device: $2 -->$/,/^<!-- end -->$/p" "$1" | sed '1d;$d'
}

# rewrite PAGE NAME TEXT: replaces a part.
rewrite() {
    local start="<!-- device: $2 -->"
    grep -qxF "$start" "$1" || fail "$1 has no line $start"
    TEXT=$3 awk -v start="$start" '
        $0 == "<!-- end -->" { inside = 0 }
        !inside { print }
        $0 == start { print ENVIRON["TEXT"]; inside = 1 }
    ' "$1" > "$scratch/page"
    cp "$scratch/page" "$1"
}

# stated TABLE ROW COLUMN: prints a number from docs/devices.md, by its row's and column's headings.
stated() {
    part docs/devices.md "$1" | awk -F ' *[|] *' -v row="$2" -v heading="$3" '
        NR == 1 { for (at = 3; at < NF; at++) if ($at == heading) column = at }
        column && $2 == row { gsub(",", "", $column); print $column; found = 1 }
        END { exit !found }
    ' || fail "the table $1 in docs/devices.md has no \"$3\" for $2"
}

# Prints the README's sentence, from the table in docs/devices.md.
headline() {
    local what
    for what in flash RAM stack; do stated sizes "swsc, M4" "Encoder: $what"; done | LC_ALL=C awk '
        { kb[NR] = $1 / 1000 }
        END {
            printf "On an emulated Cortex-M4, with a `const` `Config`, the encoder takes "
            printf "%.0f KB of flash, %.1f KB of RAM and %.1f KB of stack.\n", kb[1], kb[2], kb[3]
        }'
}
