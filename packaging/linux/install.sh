#!/bin/sh
# Puts VCG Workbench into this user's application menu, and `vcg` into ~/.local/bin.
# The program stays in this folder, so run this again after moving it. --remove undoes it.
set -eu
here="$(cd "$(dirname "$0")" && pwd)"
data="${XDG_DATA_HOME:-$HOME/.local/share}"
entry="$data/applications/vcg-workbench.desktop"
icon="$data/icons/hicolor/256x256/apps/vcg-workbench.png"
link="$HOME/.local/bin/vcg"

# A `vcg` that pip or another program put there is not ours to replace.
link_is_ours() {
  [ -L "$link" ] && { [ ! -e "$link" ] || [ -e "$(dirname "$(readlink "$link")")/vcg-workbench.desktop" ]; }
}

case "${1-}" in
  --remove)
    rm -f "$entry" "$icon"
    if link_is_ours; then rm "$link"; fi
    echo "Removed VCG Workbench from the menu. Delete $here to remove the program."
    exit
    ;;
  "") ;;
  *)
    echo "usage: $0 [--remove]" >&2
    exit 2
    ;;
esac

mkdir -p "$(dirname "$entry")" "$(dirname "$icon")" "$(dirname "$link")"
cp "$here/vcg-workbench.png" "$icon"
# A desktop entry unescapes its command twice, and takes % for a placeholder.
quoted="$(printf '%s' "$here/vcg" | sed -e 's/["`$\\]/\\&/g' -e 's/\\/\\\\/g' -e 's/%/%%/g')"
{
  grep -v '^Exec=' "$here/vcg-workbench.desktop"
  printf 'Exec="%s" %%f\n' "$quoted"
} > "$entry"
echo "VCG Workbench is now in the application menu."
if link_is_ours || [ ! -e "$link" ]; then
  ln -sf "$here/vcg" "$link"
  echo "The command is $link."
else
  echo "$link is another program's and was left alone; the command is $here/vcg."
fi
