#!/usr/bin/env bash
# Gets the action's program for this runner, and names it in the step's output `program`.
# Only a release commit has download-url and checksums.txt beside this file, so the files decide,
# not the ref: a full version, v1 and a commit's id all download. macOS runs this with bash 3.2.
set -euo pipefail

here=${GITHUB_ACTION_PATH//\\//}
folder=$(mktemp -d "${RUNNER_TEMP//\\//}/towline.XXXXXX")

case $RUNNER_OS in
  Windows) system=windows suffix=.exe ;;
  macOS) system=darwin suffix= ;;
  *) system=linux suffix= ;;
esac
case $RUNNER_ARCH in
  X64) processor=amd64 ;;
  ARM64) processor=arm64 ;;
  *) processor=$RUNNER_ARCH ;;
esac
asset=towline-action-$system-$processor$suffix
program=$folder/towline-action$suffix

fail() {
  echo "::error title=Towline::$*"
  # The value of the lists that later steps may parse whatever became of this one.
  echo 'nothing=[]' >>"$GITHUB_OUTPUT"
  exit 2
}

# It reads standard input, as these programs escape a line whose file name has a backslash.
sha256() {
  if command -v sha256sum >/dev/null; then sha256sum; else shasum -a 256; fi | cut -c 1-64
}

# download leaves the reason in $why where there is nothing to download.
download() {
  local want got url
  why="This ref of Towline is not a release"
  [[ -f $here/checksums.txt ]] || return 1
  why="This release of Towline has no program for $RUNNER_OS on $RUNNER_ARCH"
  want=$(awk -v asset="$asset" '$2 == asset { print $1 }' "$here/checksums.txt")
  [[ -n $want ]] || return 1
  url=$(<"$here/download-url")/$asset
  why="$url could not be downloaded"
  curl --fail --silent --show-error --location --retry 3 --connect-timeout 20 --max-time 300 --output "$program" "$url" || return 1
  got=$(sha256 <"$program") || fail "The download cannot be verified. Install sha256sum or shasum."
  if [[ $got != "$want" ]]; then
    rm -f "$program"
    fail "$url has the SHA-256 $got, but the release commit says $want, so it was not run. Check any proxy between the runner and that address."
  fi
  chmod +x "$program"
  echo "Downloaded $url and verified its checksum."
}

# The job's own Go settings, such as those of a cross-compilation, are not meant for this build.
build() {
  command -v go >/dev/null ||
    fail "$why, and there is no Go on PATH to build it. Add actions/setup-go with go-version: stable before this step, or use a release that the runner can download."
  echo "$why, so it is built from source."
  rm -f "$program"
  (cd "$here/.." && GOOS=$(go env GOHOSTOS) GOARCH=$(go env GOHOSTARCH) GOFLAGS=-mod=readonly GOWORK=off CGO_ENABLED=0 \
    go build -buildvcs=false -o "$program" ./cmd/action) ||
    fail "$why, and Go could not build it: see the log. It needs $(grep '^go ' "$here/../go.mod") or later, as from actions/setup-go with go-version: stable, and access to Go's modules."
}

download || build
echo "program=$program" >>"$GITHUB_OUTPUT"
