#!/bin/sh
# Packs the tree installed in FOLDER/debian/epilua, and puts the package beside FOLDER.
# Usage: deb.sh FOLDER VERSION
# DEBFULLNAME and DEBEMAIL name the package's maintainer, and SOURCE_DATE_EPOCH gives its date.
set -eu
umask 022
copyright=$(realpath "$(dirname "$0")/copyright")
cd "$1"
version=$2
tree=debian/epilua
architecture=$(dpkg --print-architecture)
# The field is required. The domain .invalid is reserved for addresses that do not exist (RFC 2606).
maintainer="${DEBFULLNAME:-Local build with no maintainer} <${DEBEMAIL:-nobody@epilua.invalid}>"

strip --remove-section=.comment $tree/usr/bin/epilua
gzip -9n $tree/usr/share/man/man1/epilua.1
install -m 644 "$copyright" $tree/usr/share/doc/epilua/copyright
gzip -9n > $tree/usr/share/doc/epilua/changelog.gz <<CHANGELOG
epilua ($version) unstable; urgency=medium

  * Built from the source of epilua $version.

 -- $maintainer  $(date -u -R -d "@${SOURCE_DATE_EPOCH:-$(date +%s)}")
CHANGELOG
mkdir -p $tree/DEBIAN
(cd $tree && find usr -type f -exec md5sum {} + | sort -k 2 > DEBIAN/md5sums)

# dpkg-shlibdeps works only in what looks like a source package.
printf 'Source: epilua\n\nPackage: epilua\nArchitecture: any\n' > debian/control
libraries=$(dpkg-shlibdeps -O $tree/usr/bin/epilua)
# These are loaded at run time, so that command cannot see them.
for name in flint sleef klu zip expat; do
  file=$(grep -ao "lib${name}[-a-z]*\.so[.0-9]*" $tree/usr/bin/epilua | head -n 1)
  libraries="$libraries, $(dpkg-query --search "*/$file" | sed 's/:.*//; q')"
done

cat > $tree/DEBIAN/control <<CONTROL
Package: epilua
Version: $version
Architecture: $architecture
Maintainer: $maintainer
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
