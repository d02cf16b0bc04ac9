#!/bin/sh
# Packs the tree installed in FOLDER/debian/epilua, and puts the package beside FOLDER.
# Usage: deb.sh FOLDER VERSION
set -eu
umask 022
cd "$1"
version=$2
tree=debian/epilua
architecture=$(dpkg --print-architecture)

strip --remove-section=.comment $tree/usr/bin/epilua
gzip -9n $tree/usr/share/man/man1/epilua.1
mkdir -p $tree/DEBIAN

# dpkg-shlibdeps works only in what looks like a source package.
printf 'Source: epilua\n\nPackage: epilua\nArchitecture: any\n' > debian/control
libraries=$(dpkg-shlibdeps -O $tree/usr/bin/epilua)
# These are loaded at run time, so that command cannot see them.
for name in flint zip expat; do
  file=$(grep -ao "lib${name}[-a-z]*\.so[.0-9]*" $tree/usr/bin/epilua | head -n 1)
  libraries="$libraries, $(dpkg-query --search "*/$file" | sed 's/:.*//; q')"
done

cat > $tree/DEBIAN/control <<CONTROL
Package: epilua
Version: $version
Architecture: $architecture
Maintainer: ${DEBFULLNAME:-The epilua developers} <${DEBEMAIL:-epilua@localhost}>
Installed-Size: $(du -sk $tree/usr | cut -f1)
Depends: ${libraries#shlibs:Depends=}, gnuplot-nox | gnuplot-qt | gnuplot-x11
Suggests: gnuplot-qt, graphviz, gcc | c-compiler
Section: science
Priority: optional
Description: scriptable environment for epidemic models
 Write a model once, as flows between compartments in Lua, and get its
 trajectories, R0, equilibria, sensitivities, fits and figures.
CONTROL

package=epilua_${version}_$architecture.deb
dpkg-deb --root-owner-group --build $tree "../$package" > /dev/null
echo "Wrote $(dirname "$1")/$package"
