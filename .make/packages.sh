#!/bin/sh
# What epilua needs, and the Debian package that provides each part.
#   packages.sh check GROUP      fails, naming the packages, if any are missing
#   packages.sh install GOAL...  installs what those goals of make need
set -eu

has() { command -v "$1" > /dev/null 2>&1; }
library() { has pkg-config && pkg-config --exists "$1"; }
compiler=${CC:-cc}
compiler=${compiler%% *}
# shellcheck disable=SC2086
header() { echo "#include <$1>" | ${CC:-cc} ${CPPFLAGS:-} -E -x c - > /dev/null 2>&1; }
editor=${LINE_EDITOR:-readline}

# Prints the missing packages of a group.
missing() {
  case $1 in
  build)
    has "$compiler" || echo gcc libc6-dev
    has pkg-config || echo pkg-config
    library lua5.4 || echo liblua5.4-dev
    library gsl || echo libgsl-dev
    header flint/fmpz_mpoly_factor.h || echo libflint-dev
    library sleef || echo libsleef-dev
    header suitesparse/klu.h || echo libsuitesparse-dev
    header zip.h || echo libzip-dev
    header expat.h || echo libexpat1-dev
    library "$editor" || echo "lib${editor#lib}-dev"
    ;;
  figures) has gnuplot || echo gnuplot-nox ;;
  test)
    has busted || echo lua-busted
    library cmocka || echo libcmocka-dev
    ;;
  # Not needed by epilua itself; the tests check that it works with them.
  partners)
    has dot || echo graphviz
    has pdflatex || echo texlive-latex-base
    has parallel || echo parallel
    library libedit || echo libedit-dev
    ;;
  lint)
    has luacheck || echo lua-check
    has clang-format || echo clang-format
    has clang-tidy || echo clang-tidy
    ;;
  bench)
    has g++ || echo g++
    [ -e /usr/include/boost/numeric/odeint.hpp ] || echo libboost-dev
    /usr/bin/python3 -c 'import scipy' 2> /dev/null || echo python3-scipy
    Rscript -e 'library(deSolve)' > /dev/null 2>&1 || echo r-cran-desolve
    ;;
  deb) has dpkg-shlibdeps || echo dpkg-dev ;;
  lint-deb) has lintian || echo lintian ;;
  esac
}

groups_of_goals() {
  echo build figures
  [ $# -gt 0 ] || echo test partners
  for goal; do
    case $goal in
    test | sanitize | tsan) echo test partners ;;
    plots) echo partners ;;
    lint | deb | bench) echo "$goal" ;;
    lint-deb) echo deb lint-deb ;;
    esac
  done
}

missing_of() { for group; do missing "$group"; done | sort -u | paste -s -d ' ' -; }

fail() {
  printf '%s\n' "$@" >&2
  exit 1
}

# GSL's banded LU decomposition came with version 2.7.
check_versions() {
  pkg-config --atleast-version=2.7 gsl ||
    fail "epilua needs GSL 2.7 or later, and this is GSL $(pkg-config --modversion gsl)." \
      "Install a later one, and put the folder of its gsl.pc in PKG_CONFIG_PATH."
}

install() {
  # shellcheck disable=SC2046
  packages=$(missing_of $(groups_of_goals "$@"))
  [ -n "$packages" ] || return 0
  has apt-get || fail "There is no apt-get here. Install your system's packages for: $packages"
  as_root=
  if [ "$(id -u)" -ne 0 ]; then
    has sudo || fail "There is no sudo here. As root, run: apt-get install $packages"
    as_root=sudo
  fi
  echo "Installing with ${as_root:+sudo }apt-get: $packages"
  $as_root apt-get update -qq || echo 'apt-get update failed; trying with the lists that are here.' >&2
  # shellcheck disable=SC2086
  $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $packages
}

action=$1
shift
if [ "$action" = install ]; then
  install "$@"
else
  packages=$(missing_of "$@")
  [ -z "$packages" ] || fail "Missing Debian packages: $packages" \
    "Put 'setup' before the goal, as in 'make setup all', or run: sudo apt-get install $packages"
  [ "$1" != build ] || check_versions
fi
